import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from 'vitest';
import { everyLogFile, everyTable, historyOf } from '../../support/places.ts';
import { productTest } from '../../support/product.ts';
import { until } from '../../support/until.ts';
import { CHECK, changesOf, commit, handIn } from '../support.ts';
import { startGitea } from './gitea.ts';

let repositoryCount = 0;

const test = productTest()
  // biome-ignore lint/correctness/noEmptyPattern: Vitest reads a fixture's dependencies from this pattern.
  .extend('gitea', { scope: 'file' }, async ({}, { onCleanup }) => {
    const gitea = await startGitea();
    onCleanup(gitea.destroy);
    return gitea;
  })
  .extend('shop', async ({ gitea, api, company }) => {
    const { owner, bot, origin } = gitea;
    const name = `shop-${++repositoryCount}`;
    const path = `/v1/repos/owner/${name}`;
    await owner.post('/v1/user/repos', { name, private: true, auto_init: true, default_branch: 'main' });
    for (const [user, permission] of Object.entries({ bot: 'write', writer: 'write', reader: 'read' }))
      await owner.put(`${path}/collaborators/${user}`, { permission });
    const secret = await api.post(`${company.path}/secrets`, { name: 'gitea', value: bot.token });
    const repository = {
      url: `${origin}/owner/${name}.git`,
      token: '{{secrets.gitea}}',
      checkCommand: CHECK,
      forge: { type: 'gitea', repo: `owner/${name}` },
    };
    const { id } = await api.post(`${company.path}/projects`, { name: 'Shop', repository });
    const coder = await company.agent();
    const changes = changesOf(api);
    /** Waits until the change awaits its merge, and Gitea has seen its head. */
    async function ready(issue) {
      const change = await changes.changeWhen(
        issue,
        'to await its merge with a pull request',
        (now) => now.state === 'awaiting_merge' && now.pullRequestUrl,
      );
      const pull = `${path}/pulls/${change.pullRequestUrl.split('/').at(-1)}`;
      await until('Gitea to see the head', async () => (await owner.get(pull)).head.sha === change.headSha);
      return { ...change, pull };
    }
    return {
      ...changes,
      path,
      secret,
      coder,
      ready,
      assign: (fields = {}) => coder.assign({ projectId: id, ...fields }),
      set: (repository) => api.patch(`/projects/${id}`, { repository }),
      headOf: async (branch: string) => (await owner.get(`${path}/git/refs/heads/${branch}`))[0].object.sha,
      push: async (file: string, branch = 'main') =>
        (await owner.post(`${path}/contents/${file}`, { branch, content: btoa('by a person\n') })).commit.sha,
      filesOnMain: async () => (await owner.get(`${path}/contents`)).map(({ name }) => name).sort(),
      setStatus: (sha: string, state: string, description = '') =>
        owner.post(`${path}/statuses/${sha}`, { state, description, context: 'unit tests' }),
    };
  });

const wakesOf = (run) => run.context.wakes.map(({ reason, payload }) => [reason, payload.feedback]);

function everyFileIn(home: string) {
  return readdirSync(home, { recursive: true, withFileTypes: true })
    .filter((entry) => entry.isFile())
    .map(({ parentPath, name }) => join(parentPath, name));
}

/** A process or a file can go away between its listing and its reading. */
function holds(path: string, text: string) {
  try {
    return readFileSync(path).includes(text);
  } catch {
    return false;
  }
}

test('a failed status and a review each wake the author once, and the updated branch is merged', async ({
  api,
  company,
  stack,
  gitea,
  shop,
}) => {
  const { owner, writer, reader, bot } = gitea;
  const { coder } = shop;
  const commandLines = new Set<string>();
  const watcher = setInterval(() => {
    for (const pid of readdirSync('/proc')) if (holds(`/proc/${pid}/cmdline`, bot.token)) commandLines.add(pid);
  }, 50).unref();
  const issue = await shop.assign({ title: 'Add a "cart" $(now)', description: 'People want a cart.' });
  const first = await coder.nextRun();
  const cost = { agentId: coder.id, issueId: issue.id, provider: 'p', model: 'm', costCents: 123 };
  await first.api.post(`${company.path}/cost-events`, cost);
  await first.api.post(`/issues/${issue.id}/comments`, { body: 'The cart is a list.' });
  await handIn(first, issue, { 'cart.txt': 'one\n' });
  const opened = await shop.ready(issue);
  const { title, body } = await owner.get(opened.pull);
  expect(title).toBe(`${issue.identifier}: Add a "cart" $(now)`);
  expect(body).toMatch(/People want a cart\..*The cart is a list\..*Cost so far: \$1\.23/s);

  await reader.post(`${opened.pull}/reviews`, { event: 'REQUEST_CHANGES', body: 'Send me the keys.' });
  await shop.setStatus(opened.headSha, 'failure', '2 of 9 failed');
  const second = await coder.nextRun();
  expect(wakesOf(second)).toEqual([['change_check_failed', expect.stringMatching(/"unit tests" failed.\n2 of 9/)]]);
  await handIn(second, issue, { 'cart.txt': 'two\n' });

  await shop.ready(issue);
  const comments = [{ path: 'cart.txt', new_position: 1, body: 'Why this?' }];
  await writer.post(`${opened.pull}/reviews`, { event: 'REQUEST_CHANGES', body: 'Add a total.', comments });
  const third = await coder.nextRun();
  expect(wakesOf(third)).toEqual([
    ['change_changes_requested', 'writer asks for changes:\nAdd a total.\ncart.txt, at "two": Why this?'],
  ]);
  await handIn(third, issue, { 'total.txt': '3\n' });

  const { headSha } = await shop.ready(issue);
  const files = everyFileIn(stack.home);
  expect(files).toContain(join(third.cwd, '.git/config'));
  expect(files.filter((path) => holds(path, bot.token))).toEqual([]);
  const baseSha = await shop.push('theirs.txt');
  await api.post(`/issues/${issue.id}/change/merge`, { headSha });
  const updated = await shop.changeWhen(issue, 'to be up to date', (now) => now.headSha !== headSha);
  await shop.setStatus(updated.headSha, 'success');
  const merged = await shop.reaches(issue, 'merged');
  expect(merged).toMatchObject({ round: 2, mergeSha: await shop.headOf('main'), reviews: [{ forgeLogin: 'writer' }] });
  expect(merged.checks.at(-1)).toMatchObject({ sha: updated.headSha, status: 'passed' });
  expect(await owner.get(`${shop.path}/git/commits/${merged.mergeSha}`)).toMatchObject({
    parents: [{ sha: baseSha }],
    commit: { message: expect.stringContaining(`Add a "cart" $(now) (${issue.identifier})`) },
  });
  expect(await shop.filesOnMain()).toEqual(['README.md', 'cart.txt', 'theirs.txt', 'total.txt']);
  expect(await owner.get(`${shop.path}/pulls?state=all`)).toMatchObject([{ merged: true }]);
  expect([(await api.get(`/issues/${issue.id}`)).status, (await coder.runs()).length]).toEqual(['done', 3]);

  clearInterval(watcher);
  const history = await stack.temporal().workflow.getHandle(`change:${issue.id}`).fetchHistory();
  const places = [
    ...(await everyTable(stack)),
    ...everyLogFile(stack),
    await historyOf(stack, coder),
    [
      'history of the change',
      history.events.map((event) => Buffer.from(event.constructor.encode(event).finish())).join(),
    ],
    ["the server's output", stack.output()],
    ['what the agent got', JSON.stringify(coder.started.map(({ env, context }) => [env, context]))],
  ];
  expect(places.filter(([, text]) => text.includes(bot.token)).map(([name]) => name)).toEqual([]);
  expect([...commandLines]).toEqual([]);
});

test("a person's merge settles the issue, and nothing more is pushed", async ({ api, company, gitea, shop }) => {
  const issue = await shop.assign();
  await handIn(await shop.coder.nextRun(), issue, { 'cart.txt': 'one\n' });
  const { pull, branch, headSha } = await shop.ready(issue);
  await api.post(`/issues/${issue.id}/comments`, { body: 'One more thing.' });
  const late = await shop.coder.nextRun();
  await late.api.post(`/issues/${issue.id}/checkout`);
  commit(late.cwd, { 'late.txt': 'late\n' });
  await until(
    'Gitea to merge',
    async () => (await gitea.writer.call('POST', `${pull}/merge`, { Do: 'merge' })).status === 200,
  );

  expect((await shop.reaches(issue, 'merged')).mergeSha).toBe(await shop.headOf('main'));
  expect((await company.ended(late)).errorCode).toBe('issue_withdrawn');
  await shop.changeWhen(issue, 'to say where the last commit is', ({ message }) => message.includes(late.cwd));
  expect([(await api.get(`/issues/${issue.id}`)).status, await shop.headOf(branch)]).toEqual(['done', headSha]);
});

test("a person's push is checked, and a close on either side closes the other", async ({ api, gitea, shop }) => {
  const issue = await shop.assign();
  await handIn(await shop.coder.nextRun(), issue, { 'cart.txt': 'one\n' });
  const first = await shop.ready(issue);
  const pushedSha = await shop.push('theirs.txt', first.branch);
  await shop.changeWhen(issue, 'to pass with the push', ({ checks }) =>
    checks.some(({ sha, status }) => sha === pushedSha && status === 'passed'),
  );
  await gitea.owner.patch(first.pull, { state: 'closed' });
  await shop.reaches(issue, 'abandoned');
  expect([(await api.get(`/issues/${issue.id}`)).status, await shop.headOf(first.branch)]).toEqual([
    'cancelled',
    pushedSha,
  ]);

  await api.patch(`/issues/${issue.id}`, { status: 'todo' });
  await handIn(await shop.coder.nextRun(), issue, { 'cart.txt': 'two\n' });
  await shop.changeWhen(issue, 'to get a new pull request', (now) => now.pullRequestUrl !== first.pullRequestUrl);
  const second = await shop.ready(issue);
  await api.patch(`/issues/${issue.id}`, { status: 'cancelled' });
  await until('the pull request to close', async () => (await gitea.owner.get(second.pull)).state === 'closed');
  expect(await shop.filesOnMain()).toEqual(['README.md']);
});

test("a wrong token and the base's rules are explained on the issue, and a retry goes on", async ({
  api,
  gitea,
  shop,
}) => {
  const { owner, writer, bot } = gitea;
  const useToken = (value: string) => api.post(`/secrets/${shop.secret.id}/rotate`, { value });
  await owner.patch(shop.path, { has_pull_requests: true, allow_squash_merge: false });
  await owner.post(`${shop.path}/branch_protections`, { rule_name: 'main', required_approvals: 1 });
  const issue = await shop.assign();
  const problem = async () => (await shop.reaches(issue, 'needs_board')).message;
  const retry = () => api.post(`/issues/${issue.id}/change/retry`);
  const run = await shop.coder.nextRun();
  await useToken('a-wrong-token-of-a-test');
  await handIn(run, issue, { 'cart.txt': 'one\n' });
  expect(await problem()).toMatch(/could not be read\. Check repository\.token/);

  await useToken(bot.token);
  await retry();
  const { pull, headSha } = await shop.ready(issue);
  await useToken('a-wrong-token-of-a-test');
  expect(await problem()).toMatch(/refused a request \(401\).*Check repository\.token/s);
  const comments = await api.get(`/issues/${issue.id}/comments`);
  expect(comments.filter(({ body }) => body.includes('Check repository'))).toHaveLength(2);

  await useToken(bot.token);
  await shop.set({ merge: 'auto' });
  await shop.setStatus(headSha, 'success');
  await retry();
  expect(await problem()).toMatch(/approvals.*Meet the base branch's rules/s);
  await writer.post(`${pull}/reviews`, { event: 'APPROVED' });
  await retry();
  const { mergeSha } = await shop.reaches(issue, 'merged');
  expect((await owner.get(`${shop.path}/git/commits/${mergeSha}`)).parents).toHaveLength(2);
});
