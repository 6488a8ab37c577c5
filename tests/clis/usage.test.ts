import { appendFileSync, mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { describe, expect, onTestFinished, test } from 'vitest';
import { ADAPTERS, captured, invoke, playback, replies } from './harness.ts';

const eventsOf = (name: string) =>
  captured(`${name}.stdout`)
    .trimEnd()
    .split('\n')
    .map((line) => JSON.parse(line));
const play = (cli, events, session = null) =>
  invoke(ADAPTERS[cli](playback({ stdout: events.map((event) => `${JSON.stringify(event)}\n`) })), { session });

describe('Claude Code', () => {
  test.each([
    ['stream-resume', 1, 0.0026],
    ['resume-after-sigterm', 1, 0.0026],
    ['resume-budget', 2, 0.0052],
    ['max-budget', 3, 0.0078],
    ['background-task', 3, 0.0078],
    ['subagent', 4, 0.0104],
  ])('books %s as %i replies', async (name, count, costUsd) => {
    const { result } = await play('claude', eventsOf(`claude-${name}`), { displayId: 'earlier', params: {} });

    expect(result).toMatchObject({
      usage: replies(count),
      costUsd: expect.closeTo(costUsd, 9),
      model: 'claude-opus-5-5',
    });
  });

  test('books nothing for a resume that failed and repeated the total', async () => {
    const session = { displayId: 'earlier', params: { total: { ...replies(8), costUsd: 0.0208 } } };

    expect((await play('claude', eventsOf('claude-resume-401'), session)).result.usage).toBeUndefined();
  });

  test('omits a reported cost that does not cover later replies', async () => {
    const { result } = await play('claude', eventsOf('claude-background-task').slice(0, -1));

    expect(result).toMatchObject({ errorCode: 'output_parse_error', usage: { inputTokens: 300 }, costUsd: undefined });
  });

  /** A run of two replies, from a version with no increment, whose result reports `statedReplies`. */
  function runStating(statedReplies: number) {
    const events = eventsOf('claude-stream-partial');
    const { inputTokens, cachedInputTokens, cacheWriteTokens, outputTokens } = replies(statedReplies);
    const costUSD = statedReplies * 0.0026;
    const stated = {
      inputTokens,
      outputTokens,
      cacheReadInputTokens: cachedInputTokens,
      cacheCreationInputTokens: cacheWriteTokens,
      costUSD,
    };
    const result = {
      ...events.pop(),
      total_cost_usd: costUSD,
      modelUsage: { opus: stated },
      model_usage_since_last_result: undefined,
    };
    return [...events, result];
  }

  test.each([
    ["the session's total", [2, 4, 6]],
    ["the run's own usage", [2, 2, 2]],
  ])('books three runs once each when a version states %s', async (_, statedReplies) => {
    let session = null;
    for (const stated of statedReplies) {
      const { result, sessions } = await play('claude', runStating(stated), session);

      expect(result).toMatchObject({ usage: replies(2), costUsd: expect.closeTo(0.0052, 9) });
      session = sessions.at(-1);
    }
  });

  test("does not book a killed run again from the next run's total", async () => {
    const first = await play('claude', runStating(2));
    const killed = await play('claude', runStating(4).slice(0, -1), first.sessions.at(-1));
    const next = await play('claude', runStating(6), killed.sessions.at(-1));
    const last = await play('claude', runStating(8), next.sessions.at(-1));

    expect(killed.result).toMatchObject({ usage: replies(2), costUsd: undefined });
    expect(next.result).toMatchObject({ usage: replies(2), costUsd: undefined });
    expect(last.result).toMatchObject({ usage: replies(2), costUsd: expect.closeTo(0.0052, 9) });
  });
});

test('a killed Codex is booked from the lines that it added to its rollout file', async () => {
  const [earlierReply, ownReply] = captured('codex-rollout-usage.jsonl').split(/(?<=\n)/);
  const threadId = JSON.parse(ownReply).payload.thread_id;
  const home = mkdtempSync(join(tmpdir(), 'systole-codex-'));
  onTestFinished(() => rmSync(home, { recursive: true }));
  // The file is in the previous day's folder, as in a time zone behind UTC.
  const rollout = join(home, 'sessions/2026/12/20', `rollout-2026-12-20T22-44-20-${threadId}.jsonl`);
  mkdirSync(dirname(rollout), { recursive: true });
  writeFileSync(rollout, earlierReply);
  function* stdout() {
    yield `{"type":"thread.started","thread_id":"${threadId}"}\n{"type":"turn.started"}\n`;
    appendFileSync(rollout, ownReply);
  }

  const { result } = await invoke(ADAPTERS.codex(playback({ stdout: stdout(), exitCode: null })), {
    env: { CODEX_HOME: home },
    session: { displayId: threadId, params: {} },
  });

  expect(result).toMatchObject({ usage: replies(1), model: 'gpt-6.3-astra', sessionParams: { total: replies(2) } });
});

describe('Codex with no rollout file', () => {
  test.each([
    ["the thread's total", 'codex-resume'],
    ["the run's own usage", 'codex-first'],
  ])('books a resumed run once when a version states %s', async (_, name) => {
    const first = await play('codex', eventsOf('codex-first'));
    const second = await play('codex', eventsOf(name), first.sessions.at(-1));

    expect([first.result.usage, second.result.usage]).toEqual([replies(1), replies(1)]);
  });

  test('books what a killed run left uncounted with the next run', async () => {
    const killed = await play('codex', eventsOf('codex-sigterm-mid-tool'));
    const next = await play('codex', eventsOf('codex-resume-after-sigterm'), killed.sessions.at(-1));

    expect([killed.result.usage, next.result.usage]).toEqual([undefined, replies(3)]);
  });
});

test.each(['claude', 'codex'])('%s does not resume a session from another folder', async (cli) => {
  const { result, log } = await play(cli, [{ type: 'started' }], {
    displayId: 'earlier',
    params: { cwd: '/elsewhere' },
  });

  expect(result).toMatchObject({
    errorCode: 'resume_session_invalid',
    errorMessage: expect.stringContaining('/elsewhere'),
  });
  expect(log).toBe('');
});
