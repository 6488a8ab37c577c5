// How a CLI's run ends, as the executor reports it. The CLI is a shell script that prints Claude Code's events.
import { describe, expect, test } from 'vitest';
import { until } from '../support/until.ts';
import { fakeClaude, init, refusal, result, say } from './fake-claude.ts';
import { worker } from './harness.ts';

const { run, start } = worker();
const session = { displayId: 'old', params: {} };
const toolCall = { type: 'assistant', message: { id: 'm', content: [{ type: 'tool_use', id: 't', name: 'Write' }] } };

describe('a resumed run', () => {
  const resume = (whenResumed: string) => {
    const script = `case "$*" in *--resume*) ${whenResumed};; *) ${say(init({ session_id: 'new' }), result())};; esac`;
    return run({ ...fakeClaude(script), session });
  };
  const old = init({ session_id: 'old' });

  test.each([
    ['a 400 in any words', say(old, refusal(400, 'messages.2: a block is out of place')), 1000],
    ['an empty reply', say(old, result({ result: ' ' })), 2000],
    ['a crash before any reply', 'echo "Bad line in the transcript" >&2; exit 1', 1000],
  ])('that gets %s tries a fresh session, and books both tries', async (_, script, inputTokens) => {
    const { report } = await resume(script);

    expect(report).toMatchObject({ outcome: 'succeeded', session: { displayId: 'new' }, usage: { inputTokens } });
  });

  test.each([
    ['an outage', say(old, refusal(529)), 'provider_unavailable'],
    ['a refused login', say(old, refusal(401)), 'auth_failed'],
    ['a limit', say(old, refusal(400, "You're out of extra usage.")), 'quota_exceeded'],
    ['an unknown model', say(old, refusal(404)), 'invalid_config'],
    ['a kill', `${say(old)}; kill -9 $$`, 'nonzero_exit'],
    ['a 400 after a tool call', say(old, toolCall, refusal(400)), 'adapter_failed'],
    ['an empty reply after a tool call', say(old, toolCall, result({ result: '' })), undefined],
    ['output that is not JSON', `${say(old)}; echo I did the work.`, 'output_parse_error'],
  ])('that meets %s keeps its session, and is not repeated', async (_, script, errorCode) => {
    expect((await resume(script)).report).toMatchObject({ errorCode, session: { displayId: 'old' } });
  });

  test('whose CLI meets a full disk keeps its session', async () => {
    const { report } = await resume('echo "ENOSPC: no space left on device, write" >&2; exit 1');

    expect(report).toMatchObject({ errorCode: 'nonzero_exit', isWorkerFault: true, session: undefined });
  });

  test('tries a fresh session only once', async () => {
    const { report, log } = await run({ ...fakeClaude(say(init(), refusal(400))), session });

    expect(report.errorCode).toBe('adapter_failed');
    expect(log.stdout.match(/"init"/g)).toHaveLength(2);
  });
});

test.each([
  ['seven_day_opus', 'opus'],
  ['seven_day_sonnet', 'sonnet'],
  ['seven_day_lyric', 'lyric'],
  ['seven_day', undefined],
  ['five_hour', undefined],
  ['seven_day_oauth_apps', undefined],
  ['seven_day_overage', undefined],
])('a %s limit is reported for the model %s', async (rateLimitType, limitedModel) => {
  const limit = { type: 'rate_limit_event', rate_limit_info: { status: 'rejected', rateLimitType, resetsAt: 2e9 } };

  const { report } = await run(fakeClaude(say(init({ model: 'claude-lyric-1' }), limit, refusal(429))));

  expect([report.errorCode, report.limitResetsAtMs, report.limitedModel]).toEqual([
    'quota_exceeded',
    2e12,
    limitedModel,
  ]);
});

describe('a CLI that does not exit after its result', () => {
  const interrupted = result({ is_error: true, terminal_reason: 'aborted_streaming', result: '', usage: {} });
  const linger = (onInterrupt: string, last = result()) =>
    `stopped() { ${onInterrupt}; }; trap stopped INT; ${say(init(), last)}; while :; do sleep 1; done`;
  const DONE = { outcome: 'succeeded', summary: 'Done.', usage: { inputTokens: 1000 }, session: { displayId: 'one' } };

  test.each([
    ['ignores the signal', ':'],
    ['prints that it was interrupted', `${say(interrupted)}; exit 0`],
  ])('and %s is stopped, and the result counts', async (_, onInterrupt) => {
    expect((await run(fakeClaude(linger(onInterrupt), { graceSec: 1 }))).report).toMatchObject(DONE);
  });

  test('keeps a result that is an error', async () => {
    const { report } = await run(fakeClaude(linger('exit 0', refusal(529)), { graceSec: 1 }));

    expect(report.errorCode).toBe('provider_unavailable');
  });

  test('keeps its result when a timeout comes before the grace period ends', async () => {
    expect((await run(fakeClaude(linger('exit 0'), { graceSec: 600, silenceTimeoutSec: 2 }))).report).toMatchObject(
      DONE,
    );
  });

  test('can still be cancelled', async () => {
    const running = start(fakeClaude(linger('exit 0'), { graceSec: 600 }));
    await until('the result', () => running.log.stdout.includes('Done.'));
    running.stop();

    expect(await running.ended).toMatchObject({ outcome: 'cancelled', errorCode: 'budget_blocked' });
  });

  test('is left alone once it begins another turn', async () => {
    const script = `${say(init(), result(), init())}; sleep 2; ${say(result({ result: 'Later.' }))}`;

    expect((await run(fakeClaude(script, { graceSec: 1 }))).report).toMatchObject({ summary: 'Later.', exitCode: 0 });
  });
});
