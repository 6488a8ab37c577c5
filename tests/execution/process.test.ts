import { existsSync, mkdirSync, readdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { MASK } from '../../core/masking/stream.ts';
import { newFolder, shell, worker } from './harness.ts';
import { issue, plan, RUN_TOKEN, SECRET, wake } from './plan.ts';

const { run, start, workspacesPath, scratchPath } = worker();

describe('the outcome', () => {
  test('is success at exit 0, with the end of stdout as the summary', async () => {
    const { report, log } = await run({ adapterConfig: shell('seq 5000; yes "" | head -9000; echo oops >&2') });

    expect(report).toMatchObject({ outcome: 'succeeded', exitCode: 0, error: undefined, session: undefined });
    expect(report.summary).toMatch(/^….{3900,4000}\n5000$/s);
    expect(log.stderr).toBe('oops\n');
  });

  test('has no summary when only white space was printed', async () => {
    expect((await run({ adapterConfig: shell('echo " "') })).report.summary).toBeUndefined();
  });

  test.each([
    ['nonzero_exit', shell('exit 3'), /code 3/],
    ['nonzero_exit', shell('kill -KILL $$'), /SIGKILL/],
    ['adapter_not_installed', { command: 'no-such-program' }, /no-such-program/],
    ['invalid_working_directory', shell('true', { cwd: 'missing' }), /missing does not exist/],
    ['invalid_working_directory', shell('true', { cwd: process.execPath }), /is a file/],
    ['invalid_config', shell('true', { timeoutSec: -1 }), /timeoutSec/],
    ['invalid_config', shell('echo {{secrets.gone}}'), /secrets\.gone/],
  ])('is %s for %j', async (errorCode, adapterConfig, cause) => {
    const { report } = await run({ adapterConfig });
    expect(report).toMatchObject({ outcome: 'failed', errorCode, error: expect.stringMatching(cause) });
  });

  test('is the stop that ended the program, even if it then exits 0', async () => {
    const running = start({ adapterConfig: shell('trap "exit 0" TERM; echo up; sleep 600 & wait') });
    await expect.poll(() => running.log.stdout).toBe('up\n');
    running.stop();

    expect(await running.ended).toMatchObject({ outcome: 'cancelled', errorCode: 'budget_blocked', summary: 'up' });
  });

  test('is a stop that came first, and nothing starts', async () => {
    const cwd = newFolder();
    const running = start({ adapterConfig: shell('touch started', { cwd }) });
    running.stop();

    expect(await running.ended).toMatchObject({ errorCode: 'budget_blocked', error: 'The budget is spent.' });
    expect(readdirSync(cwd)).toEqual([]);
  });
});

describe('limits', () => {
  test('timeoutSec stops the program', async () => {
    const { report } = await run({ adapterConfig: shell('sleep 600', { timeoutSec: ' 0.2 ' }) });
    expect(report).toMatchObject({ outcome: 'timed_out', errorCode: 'timeout' });
  });

  test.each([0, 1e10])('a limit of %d does not fire', async (limit) => {
    const { report } = await run({
      adapterConfig: shell('sleep 0.1', { timeoutSec: limit, silenceTimeoutSec: limit }),
    });
    expect(report.outcome).toBe('succeeded');
  });

  test('silence stops the program only if it has made no API call either', async () => {
    const answers = [async () => Date.now() + 50, () => Promise.reject(new Error('The database is down.'))];
    const lastApiCallAtMs = () => answers.shift()?.() ?? Promise.resolve(null);
    const { report } = await run(
      { adapterConfig: shell('sleep 600', { silenceTimeoutSec: 0.1 }) },
      { lastApiCallAtMs },
    );

    expect(report).toMatchObject({ outcome: 'timed_out', errorCode: 'silent' });
    expect(answers).toEqual([]);
  });
});

describe('the environment', () => {
  async function envOf(fields: Parameters<typeof run>[0], env = {}, serverEnv = {}) {
    const { report, plan } = await worker({ serverEnv }).run({
      ...fields,
      adapterConfig: { command: process.execPath, args: ['-p', 'btoa(JSON.stringify(process.env))'], env },
    });
    return { plan, env: JSON.parse(atob(report.summary ?? '')) };
  }

  test("holds what is allowed of the server's, and the run's own variables", async () => {
    const serverEnv = {
      LC_TIME: 'C',
      no_proxy: 'x',
      DATABASE_URL: 'x',
      SYSTOLE_BOARD_TOKEN: 'x',
      ANTHROPIC_API_KEY: 'x',
    };
    const { env, plan } = await envOf({}, {}, serverEnv);

    expect(env).toMatchObject({
      LC_TIME: 'C',
      no_proxy: 'x',
      PAPERCLIP_AGENT_ID: plan.agent.id,
      PAPERCLIP_COMPANY_ID: plan.company.id,
      PAPERCLIP_RUN_ID: plan.run.id,
      PAPERCLIP_API_URL: 'http://127.0.0.1:3100',
      PAPERCLIP_API_KEY: RUN_TOKEN,
    });
    expect(Object.keys(env).filter((name) => /DATABASE|BOARD|ANTHROPIC|WAKE|TASK|APPROVAL/.test(name))).toEqual([]);
  });

  test('takes each fact from the latest wake that has it, unless it is too large', async () => {
    const task = issue();
    const wakes = [
      wake({ payload: { commentId: 'old' } }),
      wake({ payload: { approvalId: 'a1', approvalStatus: 'approved', issueIds: ['i1', 'i2'] } }),
      wake({ reason: 'issue_commented', payload: { commentId: 'new' } }),
      wake({ payload: { commentId: 'x'.repeat(500_000) } }),
    ];

    expect((await envOf({ issue: task, context: { wakes } })).env).toMatchObject({
      PAPERCLIP_TASK_ID: task.id,
      PAPERCLIP_WAKE_REASON: 'issue_commented',
      PAPERCLIP_WAKE_COMMENT_ID: 'new',
      PAPERCLIP_APPROVAL_ID: 'a1',
      PAPERCLIP_APPROVAL_STATUS: 'approved',
      PAPERCLIP_LINKED_ISSUE_IDS: 'i1,i2',
    });
  });

  test("takes env last, which may replace the URL and the key but none of the run's other variables", async () => {
    const replaced = { PAPERCLIP_API_URL: 'http://127.0.0.1:1', PAPERCLIP_API_KEY: 'own-key' };
    const { env, plan } = await envOf(
      {},
      {
        ...replaced,
        PAPERCLIP_RUN_ID: 'other',
        PAPERCLIP_TASK_ID: 'other',
        WHO: '{{agent.name}}',
        PORT: 8080,
        PLAIN: { type: 'Plain', value: 'text' },
        DEPLOY: { type: 'secret_ref', secretId: SECRET.id.toUpperCase() },
      },
    );

    expect(env).toMatchObject({ ...replaced, WHO: 'Ada', PORT: '8080', PLAIN: 'text', DEPLOY: SECRET.value });
    expect([env.PAPERCLIP_RUN_ID, env.PAPERCLIP_TASK_ID]).toEqual([plan.run.id, undefined]);
  });
});

test("the working folder is the agent's own, or a given one from there", async () => {
  const { agent } = plan();
  const folderOf = async (cwd?: string) =>
    (await run({ agent, adapterConfig: shell('pwd -P', { cwd }) })).report.summary;
  const own = join(workspacesPath, agent.id);

  expect(await folderOf()).toBe(own);
  expect(await folderOf('site')).toBeUndefined();
  mkdirSync(join(own, 'site'));
  expect(await folderOf('site')).toBe(join(own, 'site'));
});

describe('the context file', () => {
  test('is private, whole, and gone afterwards', async () => {
    const adapterConfig = shell('ls -l "$SYSTOLE_CONTEXT_FILE" >&2; cat "$SYSTOLE_CONTEXT_FILE"');
    const wakes = [wake({ payload: { text: 'é'.repeat(300_000) } })];
    const { log, plan } = await run({ adapterConfig, context: { wakes } });

    expect(log.stderr).toMatch(/^-rw-------/);
    expect(JSON.parse(log.stdout)).toEqual({ ...plan.context, apiKey: MASK });
    expect(readdirSync(scratchPath)).toEqual([]);
  });

  test('of a killed worker is deleted at the next start', () => {
    const leftover = join(newFolder(), 'run.context.json');
    writeFileSync(leftover, '{}');
    worker({ scratchPath: join(leftover, '..') });
    expect(existsSync(leftover)).toBe(false);
  });
});
