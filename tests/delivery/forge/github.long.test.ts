import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { describe, expect, onTestFinished, vi } from 'vitest';
import { Forge } from '../../../activities/changes/forge/forge.ts';
import { productTest } from '../../support/product.ts';
import { until } from '../../support/until.ts';
import { checkoutIn, codeProject, commit, git, handIn } from '../support.ts';
import { startGithub, TOKEN } from './github.ts';
import { loadGithubApi } from './github-openapi.ts';

const description = await loadGithubApi();
const test = productTest();
const TEXT = { title: 'A cart', body: 'It is a list.' };

async function standIn(remote: string) {
  const github = await startGithub(description, remote);
  onTestFinished(() => {
    github.close();
    expect(github.faults).toEqual([]);
  });
  return github;
}

describe("GitHub's API", () => {
  /** A repository with one open pull request, for the branch `work`. */
  async function openPullRequest() {
    const folder = checkoutIn(mkdtempSync(join(tmpdir(), 'systole-github-')));
    onTestFinished(() => rmSync(folder, { recursive: true }));
    git(folder, 'checkout', '-b', 'work');
    commit(folder, { 'cart.txt': 'one\n' });
    const github = await standIn(folder);
    const forgeWith = (token: string) =>
      new Forge({ url: folder, token }, github.settings, new AbortController().signal);
    const forge = forgeWith(TOKEN);
    const pull = await forge.open('work', 'main', TEXT);
    return { folder, github, forge, forgeWith, pull, feedback: (seen = []) => forge.feedback(1, pull.headSha, seen) };
  }

  test('is described strictly enough to refuse a wrong request or answer', () => {
    const merge = description('PUT pulls/{pull_number}/merge');
    expect(() => merge.checkRequest({}, { merge_method: 'fast' })).toThrow('allowed values');
    expect(() => merge.checkRequest({}, { Do: 'squash' })).toThrow('no field "Do"');
    expect(() => description('GET pulls').checkRequest({ limit: '50' }, undefined)).toThrow('no parameter');
    expect(() => merge.answer(200, { merged: 'yes' })).toThrow('must be boolean');
    expect(() => merge.answer(201, {})).toThrow('never answers');
  });

  test("gives a branch one pull request, and never takes another's for it", async () => {
    const { github, forge, forgeWith, pull } = await openPullRequest();
    expect(await forge.open('work', 'main', TEXT)).toEqual(pull);
    expect([github.pulls.length, await forge.find(1, 'other'), await forge.find(2, 'work')]).toEqual([
      1,
      undefined,
      undefined,
    ]);
    await forge.close(1);
    expect((await forge.find(1, 'work')).state).toBe('closed');
    await expect(forgeWith('wrong').find(1, 'work')).rejects.toThrow(/Bad credentials Check repository\.token/);
  });

  test.for([
    ['success', 'passed'],
    ['neutral', 'passed'],
    ['skipped', 'passed'],
    [null, 'pending'],
    ['cancelled', 'pending'],
    ['action_required', 'pending'],
    ['failure', 'failed'],
    ['timed_out', 'failed'],
  ])('has a check run that ends as %s count as %s', async ([conclusion, result]) => {
    const { github, pull, feedback } = await openPullRequest();
    github.checkRun(pull.headSha, conclusion);
    const { checks, objections } = await feedback();
    expect([checks, objections.length]).toEqual([result, Number(result === 'failed')]);
  });

  test('reports a failed run on a later page and a failed status, each once', async () => {
    const { github, pull, feedback } = await openPullRequest();
    expect((await feedback()).checks).toBe('none');
    for (let count = 0; count < 60; count++) github.checkRun(pull.headSha, 'success');
    github.checkRun(pull.headSha, 'failure', { title: '1 error', summary: 'cart.ts:3' });
    github.statuses.push({ id: 61, context: 'lint', state: 'error', description: 'It crashed.' });
    const { objections } = await feedback();
    expect(objections.map(({ text }) => text)).toEqual([
      'The forge\'s check "build" failed.\n1 error\ncart.ts:3',
      'The forge\'s check "lint" failed.\nIt crashed.',
    ]);
    expect(await feedback(objections.map(({ key }) => key))).toEqual({ checks: 'failed', objections: [] });
  });

  test('counts only the standing reviews of those who may write', async () => {
    const { github, feedback } = await openPullRequest();
    github.permissions = { ada: 'admin', bo: 'write', cy: 'write', reader: 'read' };
    for (const login of ['ada', 'bo', 'cy', 'reader', 'reader', 'stranger'])
      github.review(login, 'CHANGES_REQUESTED', `By ${login}.`);
    github.review('bo', 'COMMENTED');
    github.review('cy', 'APPROVED');
    github.review('cy', 'DISMISSED');
    github.reviews.push({ id: 99, user: null, state: 'CHANGES_REQUESTED' });
    github.lineComments.push({
      pull_request_review_id: 2,
      path: 'cart.txt',
      diff_hunk: '@@ -0,0 +1 @@\n+one',
      body: 'Why?',
    });
    expect((await feedback()).objections).toMatchObject([
      { login: 'ada', text: 'By ada.' },
      { login: 'bo', text: 'By bo.\ncart.txt, at "one": Why?' },
    ]);
    expect(github.requests.filter(({ route }) => route.endsWith('permission'))).toHaveLength(4);
  });

  test('is asked with ETags, so that a quiet poll uses none of the rate limit', async () => {
    const { github, forge, pull, feedback } = await openPullRequest();
    const poll = async () => [await forge.find(1, 'work'), await feedback()];
    const first = await poll();
    github.requests.length = 0;
    expect(await poll()).toEqual(first);
    expect(github.requests.map(({ status }) => status)).toEqual([304, 304, 304, 304]);
    github.checkRun(pull.headSha, 'failure');
    expect((await feedback()).checks).toBe('failed');
  });

  test.for([
    [403, { 'x-ratelimit-remaining': '0', 'x-ratelimit-reset': '600' }, 600_000],
    [429, { 'retry-after': '30' }, 30_000],
    [403, {}, 60_000],
  ])('is left alone after a %s with %o', async ([status, headers, retryAfterMs]) => {
    const { github, forge } = await openPullRequest();
    // The clock starts in 1970, so that the wait is over for any later test that gets the same port.
    const clock = vi.spyOn(Date, 'now').mockReturnValue(0);
    onTestFinished(() => clock.mockRestore());
    github.refusal = [status, { message: 'API rate limit exceeded' }, headers];
    await expect(forge.find(1, 'work')).rejects.toMatchObject({ retryAfterMs });
    github.refusal = undefined;
    clock.mockReturnValue(retryAfterMs - 1);
    await expect(forge.close(1)).rejects.toMatchObject({ retryAfterMs: 1 });
    clock.mockReturnValue(retryAfterMs);
    expect((await forge.find(1, 'work')).state).toBe('open');
  });

  test.for([
    [true, 1],
    [false, 2],
  ])('merges only the given head, where allowing a squash is %s', async ([allowsSquash, parentCount]) => {
    const { folder, github, forge, pull } = await openPullRequest();
    github.allowsSquash = allowsSquash;
    await expect(forge.merge(1, github.shaOf('main'), TEXT)).rejects.toMatchObject({ isOutage: true });
    await forge.merge(1, pull.headSha, TEXT);
    expect(await forge.find(1, 'work')).toMatchObject({ state: 'merged', mergeSha: github.shaOf('main') });
    expect(git(folder, 'show', '-s', '--format=%p', 'main').split(' ')).toHaveLength(parentCount);
  });
});

describe('a change on GitHub', () => {
  /** An issue that has been handed in, and awaits its merge with a pull request. */
  async function readyChange(api, company, settings = {}) {
    const project = await codeProject(api, company);
    const github = await standIn(project.remote);
    await project.set({ token: TOKEN, forge: github.settings, ...settings });
    const coder = await company.agent();
    const issue = await coder.assign({ projectId: project.id });
    await handIn(await coder.nextRun(), issue, { 'cart.txt': 'one\n' });
    const change = await project.changeWhen(issue, 'to have a pull request', (now) => now.pullRequestUrl);
    const decide = (what: string, body = {}) => api.post(`/issues/${issue.id}/change/${what}`, body);
    return { project, github, coder, issue, decide, ...change };
  }

  test('waits out the rate limit and a running check, and goes back for a review that came meanwhile', async ({
    api,
    company,
  }) => {
    const { project, github, coder, issue, decide, headSha } = await readyChange(api, company, { maxRounds: 0 });
    github.permissions = { ada: 'write' };
    github.checkRun(headSha, null);
    github.refusal = [429, { message: 'Slow down' }, { 'retry-after': '3' }];
    github.afterAnswer = () => {
      github.refusal = undefined;
    };
    await decide('merge', { headSha });
    const [refused, next] = await until('a request after the refusal', () => {
      const since = github.requests.slice(github.requests.findIndex(({ status }) => status === 429));
      return since.length > 8 && since;
    });
    expect(next.atMs - refused.atMs).toBeGreaterThanOrEqual(3000);
    expect((await project.change(issue)).state).toBe('merging');

    // With no round left, the board hears of the review. After a retry its author does.
    github.review('ada', 'CHANGES_REQUESTED', 'Add a total.');
    await project.reaches(issue, 'needs_board');
    await project.set({ maxRounds: 3, merge: 'auto' });
    await decide('retry');
    const run = await coder.nextRun();
    expect(run.context.wakes.at(-1).payload.feedback).toBe('ada asks for changes:\nAdd a total.');
    commit(run.cwd, { 'total.txt': '3\n' });
    github.checkRun(git(run.cwd, 'rev-parse', 'HEAD'), 'success');
    await run.api.patch(`/issues/${issue.id}`, { status: 'done' });
    await run.finish();
    expect(await project.reaches(issue, 'merged')).toMatchObject({
      mergeSha: github.shaOf('main'),
      reviews: [{ forgeLogin: 'ada' }],
    });
    expect(project.logOfMain()).toEqual([`A task (${issue.identifier})`, 'First']);
  });

  test('goes back when the updated branch fails the check, and the base does not get it', async ({ api, company }) => {
    const checkCommand = '! { test -f cart.txt && test -f rival.txt; }';
    const { project, coder, decide, headSha } = await readyChange(api, company, { checkCommand });
    project.push({ 'rival.txt': '' });
    await decide('merge', { headSha });
    expect((await coder.nextRun()).context.wakes.at(-1).payload.feedback).toContain('joined with the newest base');
    expect(project.filesOnMain()).toEqual(['notes.txt', 'rival.txt']);
  });

  test('gets no push when a person merges it just after Systole has looked', async ({ api, company }) => {
    const { project, github, issue, decide, branch, headSha } = await readyChange(api, company);
    github.checkRun(headSha, null);
    await decide('merge', { headSha });
    const seen = github.requests.length;
    // A poll that began before the decision may still be under way.
    await until('a poll of the merge', () => github.requests.length > seen + 4);
    github.afterAnswer = (route) => {
      if (!route.endsWith('reviews') || github.pulls[0].merged) return;
      github.merge(github.pulls[0]);
      project.push({ 'theirs.txt': '' });
    };
    expect((await project.reaches(issue, 'merged')).mergeSha).toBe(github.pulls[0].merge_commit_sha);
    expect(github.shaOf(branch)).toBe(headSha);
  });

  test('is not merged into another base, and is done once its base has all of it', async ({ api, company }) => {
    const { project, github, issue, decide, headSha } = await readyChange(api, company);
    github.pulls[0].base = 'release';
    await decide('merge', { headSha });
    expect((await project.reaches(issue, 'needs_board')).message).toContain('goes into release');
    github.pulls[0].base = 'main';
    await decide('retry');
    await project.reaches(issue, 'awaiting_merge');
    project.push({ 'cart.txt': 'one\n' });
    await decide('merge', { headSha });
    await until('the pull request to close', () => github.pulls[0].state === 'closed');
    expect([(await api.get(`/issues/${issue.id}`)).status, ...project.logOfMain()]).toEqual([
      'done',
      'By a person',
      'First',
    ]);
  });
});
