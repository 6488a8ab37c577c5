// A new user's first minutes: the files that the package ships, a real Claude Code, and a mock for its model.
import { execFileSync } from 'node:child_process';
import { mkdirSync, readFileSync } from 'node:fs';
import { homedir } from 'node:os';
import { dirname, join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { copyInstallation, scratchFolder, systole } from '../cli/command.ts';
import { checkoutIn, commit } from '../delivery/support.ts';
import { type Step, startMockModel } from '../support/mock-model.ts';
import { installCli } from '../support/real-clis.ts';
import { startStack } from '../support/stack.ts';

const REPOSITORY = {
  'package.json': '{ "name": "shop", "scripts": { "test": "node --test" } }',
  'package-lock.json': '{ "name": "shop", "lockfileVersion": 3, "packages": { "": { "name": "shop" } } }',
  '.npmrc': 'offline=true\naudit=false\nupdate-notifier=false\n',
  'total.js': 'exports.total = (prices) => prices.reduce((a, b) => a + b);\n',
  'total.test.js': "require('node:assert').equal(require('./total.js').total([1, 2]), 3);\n",
};

/** Each role is known by its instructions, so this also shows that they reach the model. */
function scriptFor(body): Step[] {
  const issueId = 'SHO-1';
  const request = JSON.stringify(body);
  if (request.includes('You review each change')) {
    const [, headSha] = /headSha\W+([0-9a-f]{40})/.exec(request) ?? [];
    const verdict = { board: 'review_change', args: { issueId, verdict: 'approve', body: 'It is right.', headSha } };
    return [{ board: 'get_change', args: { issueId } }, verdict, { text: 'Approved.' }];
  }
  if (!request.includes('You write the code')) return [{ text: 'I have no role.' }];
  return [
    { shell: "sed -i 's/a + b)/a + b, 0)/' total.js && npm test" },
    { board: 'update_issue', args: { issueId, status: 'in_review', comment: 'An empty cart now costs 0.' } },
    { text: 'I have handed it in.' },
  ];
}

test('start, init, apply and issue create lead to a change that awaits its merge', async () => {
  const model = await startMockModel();
  model.script = scriptFor;
  onTestFinished(model.close);
  const bin = copyInstallation(scratchFolder());
  const cwd = join(scratchFolder(), 'shop');
  mkdirSync(cwd);
  checkoutIn(cwd, REPOSITORY);
  const user = {
    PATH: [dirname(await installCli('claude')), dirname(process.execPath), '/usr/bin', '/bin'].join(':'),
    HOME: scratchFolder(),
    XDG_CACHE_HOME: process.env.XDG_CACHE_HOME ?? join(homedir(), '.cache'),
    CLAUDE_CODE_DISABLE_NONESSENTIAL_TRAFFIC: '1',
  };
  const stack = await startStack({ bin, env: { ...user, PATH: `${user.PATH}:${process.env.PATH}` } });
  onTestFinished(stack.destroy);
  const env = {
    ...user,
    SYSTOLE_HOME: stack.home,
    ANTHROPIC_API_KEY: 'made-up-anthropic-key',
    ANTHROPIC_BASE_URL: model.url,
  };
  const run = async (...words: string[]) => {
    const { code, stdout, stderr } = await systole(words, { bin, cwd, env });
    expect(code, stdout + stderr).toBe(0);
    return stdout + stderr;
  };

  await run('init');
  commit(cwd, {}, 'Add the team');
  expect(await run('apply')).not.toMatch(/Warning|cannot run/);
  await run('issue', 'create', 'An empty cart should cost 0', '--assignee', 'coder', '--follow');

  expect(await stack.api.get('/issues/SHO-1/change')).toMatchObject({
    state: 'awaiting_merge',
    files: [{ path: 'total.js' }],
    checks: [{ status: 'passed' }],
    reviews: [{ verdict: 'approve' }],
  });
  expect(await run('inbox')).toContain('systole diff SHO-1');
  // `script` gives the command a terminal.
  const inTerminal = (words: string) =>
    execFileSync('script', ['-qec', `node ${bin} ${words}`, '/dev/null'], {
      env: { ...env, NO_COLOR: '1' },
      encoding: 'utf8',
    });
  expect(inTerminal('logs SHO-1')).toMatch(/● board: review_change .*It is right[\s\S]*\nApproved\./);
  expect(inTerminal('logs SHO-1 --raw')).toContain('"type":"result"');
  expect(await run('logs', 'SHO-1')).toContain('"type":"result"');

  await run('merge', 'SHO-1', '--follow');
  expect(readFileSync(join(cwd, 'total.js'), 'utf8')).toContain('a + b, 0');
});
