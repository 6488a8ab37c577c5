import { existsSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect } from 'vitest';
import { productTest } from '../support/product.ts';
import { until } from '../support/until.ts';
import { CHECK, checkoutIn, codeProject, commit, git, handIn, write } from './support.ts';

const test = productTest();
const lastWake = (run) => run.context.wakes.at(-1);

describe('a change', () => {
  test('fails its check, is mended, goes back from its review, and is merged by a person', async ({ api, company }) => {
    const [coder, reviewer] = [await company.agent({ name: 'Ada "the" <Coder>' }), await company.agent()];
    const project = await codeProject(api, company, {
      reviewerAgentId: reviewer.id,
      setupCommand: 'echo ready > set-up.log',
    });
    const issue = await coder.assign({ projectId: project.id, title: '--add $(touch x) the `cart`' });
    const path = `/issues/${issue.id}/change`;
    const first = await coder.nextRun();
    expect(existsSync(join(first.cwd, 'set-up.log'))).toBe(true);
    expect(() => git(first.cwd, 'push')).toThrow(/No configured push destination/);
    await handIn(first, issue, { 'cart.txt': 'BROKEN\n' });

    const second = await coder.nextRun();
    expect(second.cwd).toBe(first.cwd);
    expect(lastWake(second)).toMatchObject({
      reason: 'change_check_failed',
      payload: { round: 1, feedback: expect.stringContaining('cart.txt:1:BROKEN') },
    });
    expect((await api.get(`/issues/${issue.id}`)).status).toBe('in_progress');
    await handIn(second, issue, { 'cart.txt': 'works\n' });

    const review = await reviewer.nextRun();
    const { headSha, checks, commits, files } = await project.change(issue);
    expect([
      review.cwd === first.cwd,
      git(review.cwd, 'rev-parse', 'HEAD'),
      existsSync(join(review.cwd, 'set-up.log')),
    ]).toEqual([false, headSha, true]);
    expect(checks.map(({ status }) => status)).toEqual(['failed', 'passed']);
    expect((await api.get(`${path}/checks/${checks[0].id}/log`)).content).toContain('BROKEN');
    expect(commits.map(({ author }) => author)).toEqual(['Ada "the"  Coder', 'Ada "the"  Coder']);
    expect(files).toEqual([{ path: 'cart.txt', additions: 1, deletions: 0, isBinary: false }]);
    expect((await api.get(`/issues/${issue.id}`)).assigneeAgentId).toBe(coder.id);
    expect((await review.api.call('POST', `${path}/merge`, { headSha })).status).toBe(403);
    expect((await api.call('POST', `${path}/merge`, { headSha })).body.code).toBe('wrong_change_state');
    await review.api.post(`${path}/review`, { verdict: 'request_changes', body: 'Add a total.', headSha });
    await review.finish();

    const third = await coder.nextRun();
    expect(lastWake(third)).toMatchObject({
      reason: 'change_changes_requested',
      payload: { feedback: 'Add a total.' },
    });
    expect((await third.api.call('POST', `${path}/review`, { verdict: 'approve', headSha })).status).toBe(403);
    await handIn(third, issue, { 'total.txt': '3\n' });
    const again = await reviewer.nextRun();
    expect(await again.api.call('POST', `${path}/review`, { verdict: 'approve', headSha })).toMatchObject({
      status: 409,
      body: { code: 'stale_head' },
    });
    await again.api.post(`${path}/review`, { verdict: 'approve', headSha: lastWake(again).payload.headSha });
    await again.finish();

    const ready = await project.reaches(issue, 'awaiting_merge');
    expect(await api.get(`${company.path}/attention`)).toMatchObject([
      { kind: 'review', issueId: issue.id, changeState: 'awaiting_merge' },
    ]);
    expect(await api.get(`/issues/${issue.id}`)).toMatchObject({
      next: { kind: 'board' },
      change: { state: 'awaiting_merge' },
    });
    expect((await api.call('POST', `${path}/merge`, { headSha })).status).toBe(409);
    await Promise.all([1, 2].map(() => api.post(`${path}/merge`, { headSha: ready.headSha })));
    const merged = await project.reaches(issue, 'merged');
    expect(project.logOfMain()).toEqual([`--add $(touch x) the \`cart\` (${issue.identifier})`, 'First']);
    expect(project.filesOnMain()).toEqual(['cart.txt', 'notes.txt', 'total.txt']);
    expect(merged.checks.at(-1)).toMatchObject({ sha: git(project.remote, 'rev-parse', 'main'), status: 'passed' });
    expect(await api.get(`${company.path}/digest`)).toMatchObject({
      merged: [{ id: issue.id, mergeSha: merged.mergeSha }],
      done: [{ id: issue.id }],
    });
    await until('the folders to be removed', () => !existsSync(first.cwd) && !existsSync(review.cwd));
    expect(git(project.remote, 'rev-parse', merged.branch)).toBe(merged.headSha);
  });

  test('commits what was left, merges by itself, and gives a blocked child the merged base', async ({
    api,
    company,
  }) => {
    const [lead, coder] = [await company.agent({ config: { cwd: '/no/such/folder' } }), await company.agent()];
    const project = await codeProject(api, company, { merge: 'auto' });
    const parent = await lead.assign({ projectId: project.id });
    const split = await lead.nextRun();
    const child = (fields) =>
      split.api.post(`/issues/${parent.id}/children`, { title: 'Part', assigneeAgentId: coder.id, ...fields });
    const one = await child({});
    const two = await child({ blockedByIssueIds: [one.id] });
    await split.finish();

    const run = await coder.nextRun();
    write(run.cwd, {
      'new folder/é.txt': 'left\n',
      'picture.bin': Buffer.from([0, 1, 2]),
      'huge.csv': 'a line\n'.repeat(200_000),
    });
    rmSync(join(run.cwd, 'notes.txt'));
    expect((await run.api.patch(`/issues/${one.id}`, { status: 'done' })).status).toBe('in_review');
    await run.finish();
    const later = await coder.nextRun();
    expect(new Set([split.cwd, run.cwd, later.cwd]).size).toBe(3);
    expect(readFileSync(join(later.cwd, 'new folder/é.txt'), 'utf8')).toBe('left\n');
    const diff = (await api.call('GET', `/issues/${one.id}/change/diff`)).body;
    expect(diff).toMatch(/^\+left$/m);
    expect(diff.match(/^Binary files .*/gm)).toEqual([
      'Binary files /dev/null and b/huge.csv differ',
      'Binary files /dev/null and b/picture.bin differ',
    ]);

    // With no difference from the base, an issue gets the status that was asked for.
    await later.api.patch(`/issues/${two.id}`, { status: 'done' });
    await later.finish();
    const last = await lead.nextRun();
    expect([lastWake(last).reason, existsSync(join(last.cwd, 'picture.bin'))]).toEqual([
      'issue_children_completed',
      true,
    ]);
    expect(await api.get(`/issues/${two.id}`)).toMatchObject({ status: 'done', change: null });
  });

  test('goes back for a conflict or a joined result that fails, and the base gets neither', async ({
    api,
    company,
  }) => {
    const coder = await company.agent();
    const project = await codeProject(api, company, { merge: 'auto', checkCommand: '! { test -f a && test -f b; }' });
    const issue = await coder.assign({ projectId: project.id });
    const first = await coder.nextRun();
    project.push({ a: '' });
    await handIn(first, issue, { b: '' });
    const second = await coder.nextRun();
    expect(lastWake(second).payload.feedback).toContain('joined with the newest base');

    project.push({ 'notes.txt': 'theirs\n' });
    rmSync(join(second.cwd, 'b'));
    await handIn(second, issue, { 'notes.txt': 'ours\n' });
    const third = await coder.nextRun();
    expect(lastWake(third)).toMatchObject({
      reason: 'change_conflict',
      payload: { feedback: expect.stringContaining('notes.txt') },
    });
    expect(() => git(third.cwd, 'merge', 'origin/main')).toThrow();
    await third.api.patch(`/issues/${issue.id}`, { status: 'in_review' });
    await third.finish();

    const fourth = await coder.nextRun();
    expect(lastWake(fourth).payload.feedback).toContain('A merge is unfinished');
    expect(project.logOfMain()).toEqual(['By a person', 'By a person', 'First']);
    write(fourth.cwd, { 'notes.txt': 'both\n' });
    await fourth.api.patch(`/issues/${issue.id}`, { status: 'in_review' });
    await fourth.finish();
    await project.reaches(issue, 'merged');
    expect(git(project.remote, 'show', 'main:notes.txt')).toBe('both');
  });

  test('waits for a base that fails by itself, with no round used', async ({ api, company }) => {
    const coder = await company.agent();
    const project = await codeProject(api, company, {}, { 'notes.txt': 'BROKEN\n' });
    const issue = await coder.assign({ projectId: project.id });
    await handIn(await coder.nextRun(), issue, { 'cart.txt': 'works\n' });
    await project.changeWhen(issue, 'to need a person', ({ needsPerson }) => needsPerson);
    expect(await api.get(`${company.path}/attention`)).toMatchObject([
      { kind: 'blocked', message: expect.stringContaining('fails the check by itself') },
    ]);
    project.push({ 'notes.txt': 'mended\n' });
    expect((await project.reaches(issue, 'awaiting_merge')).round).toBe(0);
    expect([coder.started.length, (await company.alerts('change_blocked'))[0].resolvedAt]).toEqual([
      1,
      expect.any(String),
    ]);
  });

  test('asks the board after its rounds, a check that hangs or a refused push, and goes on after a retry', async ({
    api,
    company,
  }) => {
    const coder = await company.agent();
    const project = await codeProject(api, company, {
      maxRounds: 0,
      checkTimeoutSec: 1,
      checkCommand: 'test ! -f slow || sleep 600',
    });
    const issue = await coder.assign({ projectId: project.id });
    const path = `/issues/${issue.id}/change`;
    await project.set({ checkTimeoutSec: 5, merge: 'auto' });
    await handIn(await coder.nextRun(), issue, { slow: '' });
    const stuck = await project.reaches(issue, 'needs_board');
    expect([stuck.message, stuck.checks[0].excerpt]).toEqual([
      expect.stringContaining('maxRounds is 0'),
      expect.stringContaining('its limit of 5 s'),
    ]);

    const hook = join(project.remote, 'hooks/pre-receive');
    writeFileSync(hook, '#!/bin/sh\necho main is frozen >&2; exit 1\n', { mode: 0o755 });
    await project.set({ checkCommand: CHECK, checkTimeoutSec: null });
    await api.post(`${path}/retry`);
    expect((await project.reaches(issue, 'needs_board')).message).toContain('main is frozen');
    expect((await api.get(`/issues/${issue.id}/comments`))[0].body).toContain('main is frozen');
    rmSync(hook);
    await api.post(`${path}/retry`);
    await project.reaches(issue, 'merged');
    expect([coder.started.length, (await api.call('POST', `${path}/retry`)).status]).toEqual([1, 409]);
  });

  test('is reviewed by the board when the reviewer gives no verdict, is paused or is the author', async ({
    api,
    company,
  }) => {
    const [coder, reviewer] = [await company.agent(), await company.agent()];
    const project = await codeProject(api, company, { reviewerAgentId: reviewer.id, checkCommand: null });
    const awaitsBoard = async (author) => {
      const issue = await author.assign({ projectId: project.id });
      await handIn(await author.nextRun(), issue, { [`${issue.identifier}.txt`]: '' });
      return project.changeWhen(issue, 'to need a person', ({ needsPerson }) => needsPerson);
    };
    expect((await awaitsBoard(reviewer)).message).toContain('is the author');
    reviewer.onRun = (run) => run.finish();
    const silent = await awaitsBoard(coder);
    expect([silent.state, silent.message, reviewer.started.length]).toEqual([
      'reviewing',
      expect.stringContaining('asked twice'),
      3,
    ]);
    await api.post(`${reviewer.path}/pause`);
    expect((await awaitsBoard(coder)).message).toContain('cannot be woken');
    const approved = await api.post(`/issues/${silent.issueId}/change/review`, {
      verdict: 'Approve',
      headSha: silent.headSha,
    });
    expect(approved).toMatchObject({ state: 'awaiting_merge', reviews: [{ userId: 'board' }] });
  });

  test('needs a new approval for a new commit, and is abandoned with all its work when a person closes the issue', async ({
    api,
    company,
  }) => {
    const coder = await company.agent();
    const project = await codeProject(api, company);
    const issue = await coder.assign({ projectId: project.id });
    expect(
      (await api.call('GET', `/issues/${(await company.issue({ projectId: project.id })).id}/change`)).status,
    ).toBe(404);
    await handIn(await coder.nextRun(), issue, { 'cart.txt': 'works\n' });
    const { headSha, branch } = await project.reaches(issue, 'awaiting_merge');
    await api.post(`/issues/${issue.id}/comments`, { body: 'One more thing.' });
    const second = await coder.nextRun();
    write(second.cwd, { 'more.txt': 'more\n' });
    git(second.cwd, 'add', '.');
    git(second.cwd, 'commit', '--amend', '-m', 'Rewritten');
    await second.finish();
    const again = await project.changeWhen(
      issue,
      'to pass again',
      (now) => now.state === 'awaiting_merge' && now.headSha !== headSha,
    );
    expect(again.checks.map(({ sha }) => sha)).toEqual([headSha, again.headSha]);

    project.push({ 'theirs.txt': '' }, branch);
    await api.patch(`/issues/${issue.id}`, { status: 'todo' });
    const third = await coder.nextRun();
    write(third.cwd, { 'draft.txt': 'unsaved\n' });
    expect((await third.api.call('PATCH', `/issues/${issue.id}`, { projectId: null })).body.code).toBe('change_open');
    expect((await api.call('DELETE', `/projects/${project.id}`)).body.code).toBe('changes_open');
    await api.patch(`/issues/${issue.id}`, { status: 'cancelled' });
    await project.changeWhen(
      issue,
      'to hold the draft',
      ({ state, files }) => state === 'abandoned' && files.length === 4,
    );
    expect(git(project.remote, 'ls-tree', '--name-only', branch).split('\n')).toEqual([
      'cart.txt',
      'draft.txt',
      'more.txt',
      'notes.txt',
      'theirs.txt',
    ]);
    expect(project.filesOnMain()).toEqual(['notes.txt']);
  });
});

describe('a repository', () => {
  test("is the board's to set, and bad settings are refused by name", async ({ api, company }) => {
    const project = await codeProject(api, company, { token: 'a-token-given-as-text' });
    expect(project.record.repository).toMatchObject({ hasToken: true, merge: 'board', maxRounds: 3 });
    expect(await project.set(project.record.repository)).toMatchObject({ repository: project.record.repository });
    const agent = await company.agent();
    await agent.assign({ projectId: project.id });
    const run = await agent.nextRun();
    expect(JSON.stringify([project.record, run.env, run.context])).not.toContain('a-token-given-as-text');
    for (const [method, body] of [
      ['PATCH', { repository: { checkCommand: 'true' } }],
      ['PATCH', { repository: null }],
      ['DELETE'],
    ] as const)
      expect((await run.api.call(method, `/projects/${project.id}`, body)).status).toBe(403);
    expect((await run.api.patch(`/projects/${project.id}`, { name: 'Renamed' })).repository.checkCommand).toBe(CHECK);

    const bad = {
      url: '--upload-pack=touch x',
      baseBranch: 'a..b',
      token: '{{secrets.missing}}',
      merge: 'never',
      reviewerAgentId: project.id,
      forge: { type: 'gitea', repo: '../x' },
    };
    for (const [key, value] of Object.entries(bad))
      expect(
        (await api.call('PATCH', `/projects/${project.id}`, { repository: { [key]: value } })).body.error,
      ).toContain(`repository.${key}`);
    expect((await api.call('PATCH', `/projects/${project.id}`, { repository: { checkComand: 'true' } })).status).toBe(
      400,
    );
  });

  test.for([
    [{ url: '/no/such/repository' }, 'Check repository.url'],
    [{ baseBranch: 'trunk' }, 'has no branch "trunk"'],
    [{ setupCommand: 'echo no lock file; exit 3' }, 'no lock file'],
  ] as const)('with %o says why on the issue', async ([settings, cause], { api, company }) => {
    const project = await codeProject(api, company, settings);
    const issue = await (await company.agent()).assign({ projectId: project.id });
    const [comment] = await until(
      'a comment',
      async () => (await api.get(`/issues/${issue.id}/comments`)).slice(0, 1).map((each) => [each])[0],
    );
    expect(comment.body).toContain(cause);
    expect((await api.get(`/issues/${issue.id}`)).next.kind).toBe('stalled');
  });

  test("that is a person's checkout is moved forward only while it is clean", async ({ api, company }) => {
    const coder = await company.agent();
    const url = checkoutIn(company.folder());
    const project = await codeProject(api, company, { url, merge: 'auto' });
    write(url, { 'notes.txt': 'being edited\n' });
    const issue = await coder.assign({ projectId: project.id });
    await handIn(await coder.nextRun(), issue, { 'cart.txt': 'works\n' });
    expect((await project.reaches(issue, 'needs_board')).message).toContain('Commit or stash');
    expect([readFileSync(join(url, 'notes.txt'), 'utf8'), existsSync(join(url, 'cart.txt'))]).toEqual([
      'being edited\n',
      false,
    ]);
    git(url, 'checkout', '.');
    await api.post(`/issues/${issue.id}/change/retry`);
    await project.reaches(issue, 'merged');
    expect([existsSync(join(url, 'cart.txt')), git(url, 'status', '--porcelain')]).toEqual([true, '']);
  });

  test("has its submodules filled, and Systole runs nothing from an agent's folder", async ({ api, company }) => {
    const coder = await company.agent();
    const project = await codeProject(api, company, { merge: 'auto', checkCommand: 'test -f lib/lib.txt' });
    git(project.checkout, 'submodule', 'add', checkoutIn(company.folder(), { 'lib.txt': 'lib\n' }), 'lib');
    commit(project.checkout, {});
    git(project.checkout, 'push', project.remote, 'main');
    const issue = await coder.assign({ projectId: project.id });
    const run = await coder.nextRun();

    const marker = join(company.folder(), 'ran');
    for (const folder of [run.cwd, join(run.cwd, 'lib')]) {
      write(folder, { '.gitattributes': '* filter=own\n', 'lib.txt': 'LIB\n', '.git/hooks/none': '' });
      for (const hook of ['pre-commit', 'post-commit', 'reference-transaction', 'post-index-change'])
        writeFileSync(join(folder, '.git/hooks', hook), `#!/bin/sh\ntouch ${marker}\n`, { mode: 0o755 });
      for (const key of ['core.fsmonitor', 'filter.own.clean', 'uploadpack.packObjectsHook'])
        git(folder, 'config', key, `touch ${marker}; cat`);
    }
    // To merge a base that has moved, git would look into a submodule that has this setting.
    git(run.cwd, 'config', '--file=.gitmodules', 'submodule.lib.ignore', 'none');
    writeFileSync(join(run.cwd, '.git/index.lock'), '');
    await project.set({ merge: 'board' });
    await run.api.patch(`/issues/${issue.id}`, { status: 'done' });
    await run.finish();
    await project.reaches(issue, 'awaiting_merge');
    project.push({ 'theirs.md': '' });
    await project.set({ merge: 'auto' });
    await api.patch(`/issues/${issue.id}`, { status: 'todo' });
    const second = await coder.nextRun();
    expect(existsSync(join(second.cwd, 'theirs.md'))).toBe(true);
    await second.api.patch(`/issues/${issue.id}`, { status: 'done' });
    await second.finish();
    await project.reaches(issue, 'merged');
    expect([project.filesOnMain().includes('lib.txt'), existsSync(marker)]).toEqual([true, false]);
  });
});

describe('the right folder', () => {
  test('is where a plain wake goes, and a checkout from another queues a run there', async ({ api, company }) => {
    const coder = await company.agent();
    const project = await codeProject(api, company);
    const issue = await coder.assign({ projectId: project.id });
    const first = await coder.nextRun();
    await first.finish(1);
    await coder.wake();
    const second = await coder.nextRun();
    expect([second.cwd, second.env.PAPERCLIP_TASK_ID]).toEqual([first.cwd, issue.id]);

    const free = await company.issue({ projectId: project.id });
    expect(await second.api.call('POST', `/issues/${free.id}/checkout`)).toMatchObject({
      status: 409,
      body: { code: 'wrong_workspace' },
    });
    await second.finish(1);
    const third = await coder.nextRun();
    expect(third.cwd).toContain(free.identifier);
    expect((await third.api.post(`/issues/${free.id}/checkout`)).assigneeAgentId).toBe(coder.id);
  });

  test('of a git worktree has its submodules, and is removed with them', async ({ api, company }) => {
    const cwd = checkoutIn(company.folder());
    git(cwd, 'submodule', 'add', checkoutIn(company.folder(), { 'lib.txt': 'lib\n' }), 'lib');
    commit(cwd, {});
    const agent = await company.agent({ config: { cwd, workspaceStrategy: { type: 'git_worktree' } } });
    expect((await company.agent({ config: { cwd: join(cwd, '.') } })).created.warnings).toEqual([
      expect.stringContaining('will collide'),
    ]);
    const issue = await agent.assign();
    const run = await agent.nextRun();
    expect(existsSync(join(run.cwd, 'lib/lib.txt'))).toBe(true);
    await run.finish();
    await api.patch(`/issues/${issue.id}`, { status: 'done' });
    await until('the worktree to be removed', () => !existsSync(run.cwd));
  });
});
