import { describe, expect, test } from 'vitest';
import { z } from 'zod';
import { promptFields } from '../../activities/adapters/fields.ts';
import { defineAdapter } from '../../activities/adapters/types.ts';
import type { Adapter, AdapterHooks, AdapterInput, AdapterResult } from '../../core/adapters/protocol.ts';
import { MASK } from '../../core/masking/stream.ts';
import { worker } from './harness.ts';
import { SECRET } from './plan.ts';

/** A worker whose only adapter takes one of these steps for each invocation. */
function scripted(...steps: Adapter['invoke'][]) {
  const inputs: AdapterInput[] = [];
  const adapter = defineAdapter({
    type: 'scripted',
    label: 'Scripted',
    capabilities: { resumableSession: true, statusUpdates: true, logStreaming: true, tokenUsage: true },
    configSchema: z.object(promptFields),
    isLocal: false,
    takesPrompt: true,
    vendorEnv: ['VENDOR_*'],
    templateKeys: {},
    invoke: (input, hooks, signal) => steps[inputs.push(input) - 1](input, hooks, signal),
  });
  return { ...worker({ adapters: [adapter], serverEnv: { VENDOR_API_KEY: 'vendor-key-1' } }), inputs };
}

const fresh = {
  adapterType: 'scripted',
  adapterConfig: { bootstrapPromptTemplate: 'Welcome.', promptTemplate: 'Work.' },
};
const resumed = { ...fresh, session: { displayId: 'old', params: { id: 'old' } } };
const tokens = (count: number) => ({
  inputTokens: count,
  cachedInputTokens: 0,
  cacheWriteTokens: 0,
  outputTokens: count,
});
const usage = (count: number, costUsd?: number) => ({ ...tokens(count), provider: 'acme', model: 'small', costUsd });
const lostSession = async (): Promise<AdapterResult> => ({
  outcome: 'failed',
  errorCode: 'resume_session_invalid',
  sessionId: 'echoed',
});

describe('a session that cannot be resumed', () => {
  test('is replaced by a fresh one in the same run, and both tries are booked', async () => {
    const { run, inputs } = scripted(
      async () => ({ ...(await lostSession()), usage: tokens(10), costUsd: 0.25 }),
      async (_, hooks) => {
        await hooks.usage(usage(1));
        return { outcome: 'succeeded', sessionId: 'new', sessionParams: { id: 'new' }, usage: tokens(5), costUsd: 0.5 };
      },
    );
    const { report, events, usages } = await run({ ...resumed, budget: { criticalOnly: false, remainingUsd: 1 } });

    expect(inputs).toMatchObject([
      { runtimeState: { session: resumed.session }, prompt: expect.stringMatching(/^Work/), remainingBudgetUsd: 1 },
      { runtimeState: { session: null }, prompt: expect.stringMatching(/^Welcome/), remainingBudgetUsd: 0.75 },
    ]);
    expect(events).toMatchObject([
      { eventType: 'lifecycle', message: expect.stringMatching(/old could not be resumed/) },
      { eventType: 'lifecycle', message: expect.stringMatching(/price of small is unknown/) },
    ]);
    expect(usages).toMatchObject([tokens(11)]);
    expect(report).toMatchObject({ outcome: 'succeeded', session: { displayId: 'new' }, usage: usage(15, 0.75) });
  });

  test.each([
    ['resume_session_invalid', 'resume_session_invalid'],
    ['nonzero_exit', 'resume_session_invalid'],
    ['auth_failed', 'auth_failed'],
  ] as const)('is forgotten when the retry ends in %s, which is reported as %s', async (errorCode, reported) => {
    const { run, inputs } = scripted(lostSession, async () => ({ outcome: 'failed', errorCode }));

    expect((await run(resumed)).report).toMatchObject({ errorCode: reported, session: null });
    expect(inputs).toHaveLength(2);
  });

  test('is not retried once the run is being stopped', async () => {
    const { start, inputs } = scripted(async () => {
      await Promise.resolve();
      running.stop();
      return lostSession();
    });
    const running = start(resumed);

    expect(await running.ended).toMatchObject({ errorCode: 'budget_blocked', session: null });
    expect(inputs).toHaveLength(1);
  });
});

test('an adapter that throws fails its run, which keeps its session and usage', async () => {
  const { run } = scripted(async (_, hooks) => {
    hooks.session({ displayId: 'new', params: {} });
    await hooks.usage(usage(3));
    throw new Error(`Refused ${SECRET.value}`);
  });

  expect((await run(fresh)).report).toMatchObject({
    outcome: 'failed',
    errorCode: 'adapter_failed',
    error: `The adapter failed: Refused ${MASK}`,
    session: { displayId: 'new' },
    usage: tokens(3),
  });
});

test('work that had finished when the stop came keeps its outcome', async () => {
  const { start } = scripted(async (_, hooks) => {
    await hooks.usage(usage(1));
    running.stop();
    return { outcome: 'succeeded' };
  });
  const running = start(fresh);

  expect(await running.ended).toMatchObject({ outcome: 'succeeded', errorCode: undefined });
});

test('usage that could not be booked, or makes no sense, does not fail the run', async () => {
  const { run } = scripted(async (_, hooks) => {
    await hooks.usage({ ...usage(2, Number.NaN), inputTokens: -5 });
    return { outcome: 'succeeded' };
  });
  const { report } = await run(fresh, { usage: () => Promise.reject(new Error('The database is down.')) });

  expect(report.outcome).toBe('succeeded');
  expect(report.usage).toEqual({ ...usage(2), inputTokens: 0 });
});

test('everything that an adapter reports is masked, bounded and storable', async () => {
  const text = `${SECRET.value} vendor-key-1 \0 \ud800 ${'x'.repeat(100_000)}`;
  const { run } = scripted(async (_, hooks) => {
    hooks.status({ message: text, color: 'blue' });
    hooks.event('tool_result', { output: text, callId: 'c1', name: 'Bash', isRead: false, isError: true });
    await hooks.log({ stream: 'stderr', chunk: text.slice(0, 100) });
    const runtimeStatePatch = { note: text.slice(0, 100) };
    return { outcome: 'failed', errorMessage: text, summary: text, rawResult: { text }, runtimeStatePatch };
  });
  const { report, events, log } = await run(fresh);
  const stored = JSON.stringify([report, events, log]);

  expect(stored.split(`${MASK} ${MASK} \uFFFD \uFFFD x`)).toHaveLength(8);
  expect(stored.length).toBeLessThan(32_000);
  expect(events).toMatchObject([
    { eventType: 'status', color: 'blue' },
    { eventType: 'structured', payload: { type: 'tool_result', callId: 'c1', isError: true } },
  ]);
});

test('what an adapter reports after its end is ignored', async () => {
  const kept: AdapterHooks[] = [];
  const { run } = scripted(async (_, hooks) => {
    kept.push(hooks);
    return { outcome: 'succeeded' };
  });
  const { events, usages, log } = await run(fresh);
  kept[0].status({ message: 'late', color: 'red' });
  await kept[0].usage(usage(1));
  await kept[0].log({ stream: 'stdout', chunk: 'late' });

  expect([events, usages, log.stdout]).toEqual([[], [], '']);
});

test('the review of a prompt refuses an unknown variable, and warns of a sensitive one', () => {
  const config = { promptTemplate: '{{agent.nickname}}', bootstrapPromptTemplate: '{{credentials.apiKey}}' };

  expect(scripted().executor.catalogue.review('scripted', config, [])).toMatchObject({
    errors: [{ field: 'promptTemplate', message: expect.stringMatching(/agent\.nickname.*agent\.name/) }],
    warnings: [expect.stringMatching(/credentials\.apiKey.*sensitive/)],
  });
});
