import { setTimeout as sleep } from 'node:timers/promises';
import { killAtOnce } from '../crashes/processes.ts';
import { until } from '../support/until.ts';
import { openBoard } from './board.ts';
import type { Blow } from './check.ts';
import { saveTemporalState } from './diagnose.ts';
import { type Random, seededRandom } from './random.ts';
import { openRecord } from './record.ts';
import { type Kills, processesOf, type Target } from './targets.ts';

const LONGEST_CALM_MS = 2000;
/** These need no new start of Systole, so a long run can afford three times as many. */
const QUICK_KINDS = ['Temporal', 'PostgreSQL', 'agent process'];
/** One kill in this many does not wait for work to resume, so it happens during the recovery from the previous kill. */
const HASTY_ONE_IN = 4;
/** This limit only ends a run in which Systole never recovers. */
const STALL_MS = 120_000;

export interface StormOptions {
  kills: number;
  seed: number;
  agents: number;
  folder: string;
  signal: AbortSignal;
}

/** Uses every kind of kill once before it repeats any, so that a short run includes them all. */
function* deal(kinds: string[], random: Random) {
  yield* random.shuffle(kinds);
  for (;;) yield* random.shuffle([...kinds, ...QUICK_KINDS, ...QUICK_KINDS]);
}

/** Kills processes while wakes keep arriving, waits for the work to finish, and collects the records. */
export async function runStorm(target: Target, { kills, seed, agents, folder, signal }: StormOptions) {
  const board = await openBoard(target, agents, folder);
  const readNotes = openRecord(folder);
  const startsSince = (sinceMs: number) =>
    readNotes().filter(({ kind, atUs }) => kind === 'started' && atUs > sinceMs * 1000);
  const victimRunIds = new Set<string>();
  const violations = new Set<string>();

  const expectSoon = (what: string, isSo: () => unknown) =>
    until(what, isSo, STALL_MS).catch(async (error) => {
      violations.add(`stall: ${error.message}`);
      await saveTemporalState(target.apis[0], board.agents, folder).catch(console.error);
    });

  async function checkLocks() {
    for (const runId of await board.staleLocks()) violations.add(`stale lock: run ${runId} has ended, and holds one`);
  }

  async function killAgent(random: Random) {
    const living = await until(
      "an agent's process",
      async () => {
        const family = await processesOf(target.stacks);
        const recent = startsSince(Date.now() - STALL_MS).filter(({ pid }) =>
          family.some((member) => member.pid === pid),
        );
        return recent.length > 0 && recent;
      },
      STALL_MS,
    );
    const { runId, pid } = random.pick(living);
    victimRunIds.add(runId);
    await killAtOnce([pid]);
  }

  const ways: Kills = { ...target.kills, 'agent process': killAgent };
  const random = seededRandom(seed);
  const kinds = deal(Object.keys(ways), random);
  const calm = new AbortController();
  const waking = board.keepWaking(seededRandom(-seed), calm.signal);
  waking.catch(() => calm.abort()); // The error is thrown below, where the wakes are awaited.

  const blows: Blow[] = [];
  let killed = 0;
  let lastKillEndedAtMs = 0;
  try {
    while (killed < kills && violations.size === 0 && !signal.aborted && !calm.signal.aborted) {
      if (random.below(HASTY_ONE_IN) > 0) {
        await board.resumeWaitingRuns();
        await checkLocks();
        await expectSoon('work to resume', () => startsSince(lastKillEndedAtMs).length > 0);
      }
      await sleep(random.below(LONGEST_CALM_MS));
      const kind = kinds.next().value;
      console.log(`${new Date().toISOString()} kill ${++killed} of ${kills}: ${kind}`);
      const fromMs = Date.now();
      const loss = (await ways[kind](random)) || undefined;
      lastKillEndedAtMs = Date.now();
      blows.push({ kind, loss, fromMs, untilMs: lastKillEndedAtMs });
    }
  } finally {
    calm.abort();
  }
  const accepted = await waking;

  const hasBeaten = (agentId: string) =>
    startsSince(lastKillEndedAtMs).some(
      (note) => note.agentId === agentId && note.context?.wakes.some(({ source }) => source === 'timer'),
    );
  await expectSoon('every timer to beat again', () =>
    board.agents.every(({ id, hasTimer }) => !hasTimer || hasBeaten(id)),
  );
  await board.stopTimers();
  await expectSoon('the last runs to end', board.isAtRest);
  await checkLocks();
  for (const answer of board.badAnswers) violations.add(`bad answer: ${answer}`);
  const evidence = { ...(await board.readBack()), accepted, notes: readNotes(), victimRunIds, blows };
  return { kills: killed, evidence, violations };
}
