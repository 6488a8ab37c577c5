import fc from 'fast-check';
import { expect, test } from 'vitest';
import { inOrder, MAX_WAIT_BY_RANK_MS } from '../../core/wakes/order.ts';
import {
  beginHeartbeat,
  beginSync,
  initialState,
  nextStep,
  noteChange,
  noteFailure,
  noteResult,
  noteRun,
  noteSnapshot,
} from '../../workflows/agent-state.ts';

/** The workflow's decisions against a model of PostgreSQL, with the outbox and the activities under the test's control. */
function simulate() {
  const record = { queued: new Map(), started: [], running: null, isPaused: false, holdUntilMs: 0, isFull: false };
  let outbox = [];
  let state = initialState();
  let nowMs = 0;
  let accepted = 0;
  let syncing = null;
  let activity = null;
  let leftForSweep = [];

  const refresh = () => outbox.push(() => noteChange(state));

  function decide(isHistoryLong = false) {
    while (!syncing) {
      const step = nextStep(state, nowMs, isHistoryLong);
      if (step.kind === 'wait') return expect(step.untilMs ?? Number.POSITIVE_INFINITY).toBeGreaterThan(nowMs);
      if (step.kind === 'roll_over') {
        state = initialState(state.pending, state.manualSignals);
        [activity, isHistoryLong] = [null, false];
      } else if (step.kind === 'sync') {
        beginSync(state);
        const queued = record.running ? [] : structuredClone([...record.queued.values()]);
        syncing = {
          taskQueue: 'q',
          isPaused: record.isPaused,
          nextBeatAtMs: null,
          runningRunId: record.running,
          queued,
          recheckAtMs: record.running && nowMs + 5000,
        };
      } else if (step.kind === 'withdraw') withdraw();
      else startHeartbeat(step);
    }
  }

  function startHeartbeat(step) {
    expect(activity, 'one heartbeat at a time').toBeNull();
    beginHeartbeat(state, step);
    if (record.isFull) activity = { waitingRunId: step.runId, result: {} };
    else claim(step.runId);
  }

  function withdraw() {
    if (activity?.waitingRunId) [activity, state.heartbeat] = [null, null];
    else state.heartbeat.mayWithdraw = false;
  }

  function claim(runId) {
    const answer = (result) => {
      activity = { result, sinceMs: nowMs };
    };
    if (record.running || record.isPaused) return answer({ kind: 'elsewhere' });
    if (!record.queued.has(runId)) return answer({ kind: 'ended', runId, needsSync: false });
    if (nowMs < record.holdUntilMs)
      return answer({ kind: 'held', runId, scope: 'agent', reason: 'cooldown', retryAtMs: record.holdUntilMs });
    if (outbox.length === 0 && !syncing && !state.needsSync)
      expect(runId, 'the best run goes first').toBe(inOrder([...record.queued.values()], nowMs)[0].runId);
    record.queued.delete(runId);
    record.started.push(runId);
    record.running = runId;
    answer({ kind: 'ended', runId, needsSync: false });
  }

  const events = {
    wake({ key, rank }) {
      const run = [...record.queued.values()].find((queued) => queued.key === key) ?? {
        runId: `run-${accepted++}`,
        key,
        rank,
        queuedAtMs: nowMs,
      };
      run.rank = Math.min(run.rank, rank);
      const signal = { ...run };
      if (record.running && !record.queued.has(run.runId)) leftForSweep.push(signal);
      else outbox.push(() => noteRun(state, signal));
      record.queued.set(run.runId, run);
    },
    sweep() {
      for (const signal of leftForSweep) if (record.queued.has(signal.runId)) outbox.push(() => noteRun(state, signal));
      leftForSweep = [];
    },
    deliver: ({ key }) => outbox.splice(key % outbox.length, 1)[0]?.(),
    deliverTwice: ({ key }) => outbox[key % outbox.length]?.(),
    answerSync() {
      if (syncing) noteSnapshot(state, syncing);
      syncing = null;
    },
    failSync() {
      if (syncing) noteFailure(state, nowMs);
      syncing = null;
    },
    endProcess() {
      if (activity?.result.runId === record.running)
        activity.result.queued = structuredClone(
          [...record.queued.values()].filter((run) => run.queuedAtMs >= activity.sinceMs),
        );
      record.running = null;
    },
    answerHeartbeat() {
      if (!activity || activity.waitingRunId || activity.result.runId === record.running) return;
      noteResult(state, activity.result);
      activity = null;
    },
    loseHeartbeat() {
      if (!activity) return;
      [activity, state.heartbeat] = [null, null];
      noteFailure(state, nowMs);
    },
    toggleFullWorker() {
      record.isFull = !record.isFull;
      if (activity?.waitingRunId) claim(activity.waitingRunId);
    },
    togglePause() {
      record.isPaused = !record.isPaused;
      refresh();
    },
    hold({ key }) {
      record.holdUntilMs = key * 1e9;
      refresh();
    },
    rollOver: () => decide(true),
    loseWorkflow() {
      [state, syncing, activity] = [initialState(), null, null];
    },
    pass({ key }) {
      nowMs += key === 0 ? MAX_WAIT_BY_RANK_MS : key * 1000;
    },
  };

  function play(name, fields = { key: 0 }) {
    events[name](fields);
    nowMs++;
    decide();
  }

  /** With no sweep, which only a crash should need. */
  function settle() {
    if (record.isPaused) play('togglePause');
    if (record.isFull) play('toggleFullWorker');
    play('hold');
    for (let round = 0; round < 3 * accepted + 10; round++) {
      for (const deliver of outbox) deliver();
      outbox = [];
      for (const name of ['answerSync', 'endProcess', 'answerHeartbeat']) play(name);
      play('pass', { key: 3 });
    }
    return { ...record, accepted };
  }

  return { names: Object.keys(events), play, settle };
}

test('whatever happens, one run goes at a time, the best goes first, and each goes once', () => {
  const name = fc.constantFrom(
    ...simulate().names,
    'wake',
    'wake',
    'deliver',
    'deliver',
    'answerSync',
    'endProcess',
    'answerHeartbeat',
  );
  const event = fc.tuple(name, fc.record({ key: fc.nat(3), rank: fc.nat(2) }));
  fc.assert(
    fc.property(fc.array(event, { maxLength: 120, size: 'max' }), (history) => {
      const agent = simulate();
      for (const [name, fields] of history) agent.play(name, fields);
      const { queued, started, accepted } = agent.settle();
      expect([queued.size, started.length, new Set(started).size]).toEqual([0, accepted, accepted]);
    }),
    { numRuns: 1000 },
  );
});

test('runs go by rank and then by age, and one that has waited 15 minutes goes ahead', () => {
  const runs = [
    { runId: 'automation', rank: 2, queuedAtMs: 0 },
    { runId: 'assignment', rank: 1, queuedAtMs: 1 },
    { runId: 'later on demand', rank: 0, queuedAtMs: 3 },
    { runId: 'on demand', rank: 0, queuedAtMs: 2 },
  ];
  const orderAt = (nowMs) => inOrder(runs, nowMs).map((run) => run.runId);
  expect(orderAt(15 * 60_000 - 1)).toEqual(['on demand', 'later on demand', 'assignment', 'automation']);
  expect(orderAt(15 * 60_000)).toEqual(['automation', 'on demand', 'later on demand', 'assignment']);
});
