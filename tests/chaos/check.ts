// Compares three records: what the API accepted, what Systole recorded, and what the agents' processes wrote down.
import type { AcceptedWake, Board } from './board.ts';
import type { Note } from './record.ts';

import type { Loss } from './targets.ts';

/** One kill, from its signal until the killed part was started again. */
export interface Blow {
  kind: string;
  loss: Loss | undefined;
  fromMs: number;
  untilMs: number;
}

/** A worker notices a loss a moment after the kill, and a run that it claims meanwhile is lost too. */
const NOTICE_MS = 1000;
const WHOLE_OUTPUT = 'Began the work.\nFinished the work.\n';

export type Evidence = Awaited<ReturnType<Board['readBack']>> & {
  accepted: AcceptedWake[];
  notes: Note[];
  blows: Blow[];
  /** The runs whose own process was killed, and nothing else. Only they may fail for good. */
  victimRunIds: Set<string>;
};

const isLost = (run) => run?.errorCode === 'control_plane_restart';
const sum = (numbers: number[]) => numbers.reduce((total, number) => total + number, 0);
const notesOf = ({ notes }: Evidence, kind: Note['kind']) => notes.filter((note) => note.kind === kind);
const runIdsOf = (evidence: Evidence, kind: Note['kind']) => new Set(notesOf(evidence, kind).map(({ runId }) => runId));
const byId = (rows) => new Map(rows.map((row) => [row.id, row]));

function groupBy<Item>(items: Item[], keyOf: (item: Item) => string) {
  const groups = new Map<string, Item[]>();
  for (const item of items) groups.set(keyOf(item), [...(groups.get(keyOf(item)) ?? []), item]);
  return groups;
}

/** For each wake, the processes that received it, oldest first. */
function deliveries(evidence: Evidence) {
  const all = notesOf(evidence, 'started').flatMap(({ runId, context }) =>
    (context?.wakes ?? []).map(({ id, payload }) => ({ wakeId: id, key: payload?.key, runId })),
  );
  return groupBy(all, ({ wakeId }) => wakeId);
}

function* lostWakes(evidence: Evidence) {
  const [receipts, runs, received] = [byId(evidence.wakes), byId(evidence.runs), deliveries(evidence)];
  for (const { id, key } of evidence.accepted) {
    if (receipts.get(id)?.idempotencyKey !== key) yield `${key} was accepted, and has no receipt`;
    else if (received.get(id)?.at(-1)?.key !== key) yield `${key} reached no process with its payload`;
  }
  for (const { id, runId, status } of evidence.wakes.filter((wake) => wake.status !== 'skipped')) {
    const isAnswered = runs.get(runId)?.status === 'succeeded' || evidence.victimRunIds.has(runId);
    if (!isAnswered || received.get(id)?.at(-1)?.runId !== runId)
      yield `wake ${id} is ${status}, and its run ${runId} did not see it through`;
  }
}

function* doubledRuns(evidence: Evidence) {
  const runs = byId(evidence.runs);
  for (const [runId, starts] of groupBy(notesOf(evidence, 'started'), (note) => note.runId)) {
    if (starts.length > 1) yield `run ${runId} was spawned ${starts.length} times`;
  }
  for (const [wakeId, received] of deliveries(evidence)) {
    const settled = received.slice(0, -1).find(({ runId }) => !isLost(runs.get(runId)));
    if (settled) yield `wake ${wakeId} ran again after run ${settled.runId}, which was not lost`;
  }
  const keyed = evidence.wakes.filter((wake) => wake.idempotencyKey);
  for (const [key, wakes] of groupBy(keyed, (wake) => wake.idempotencyKey)) {
    if (wakes.length > 1) yield `${key} was stored ${wakes.length} times`;
  }
}

function blowsDuring({ blows }: Evidence, { startedAt, finishedAt }) {
  return blows.filter(
    ({ fromMs, untilMs }) => Date.parse(startedAt) <= untilMs + NOTICE_MS && Date.parse(finishedAt) >= fromMs,
  );
}

function* lostWork(evidence: Evidence) {
  for (const run of evidence.runs) {
    const blows = blowsDuring(evidence, run);
    if (isLost(run) && !blows.some(({ loss }) => loss && (loss.workerId ?? run.workerId) === run.workerId))
      yield `run ${run.id} was lost to kills that must cost no run: ${blows.map(({ kind }) => kind).join('; ')}`;
    if (run.status === 'succeeded' && run.stdoutExcerpt !== WHOLE_OUTPUT)
      yield `run ${run.id} has the output ${JSON.stringify(run.stdoutExcerpt)}`;
  }
}

function overlaps(evidence: Evidence) {
  return notesOf(evidence, 'overlapped').map(({ runId }) => `run ${runId} began while an earlier process lived`);
}

function* falseRecords(evidence: Evidence) {
  const [runs, ended] = [byId(evidence.runs), runIdsOf(evidence, 'ended')];
  for (const runId of runIdsOf(evidence, 'started')) {
    if (!runs.get(runId)?.startedAt) yield `run ${runId} had a process, and is not recorded as started`;
  }
  for (const run of evidence.runs) {
    const isTrue = run.status === 'succeeded' ? ended.has(run.id) : isLost(run) || evidence.victimRunIds.has(run.id);
    if (!isTrue) yield `run ${run.id} is ${run.status} (${run.error}), which nothing explains`;
  }
  for (const { name, status } of evidence.agents) if (status === 'running') yield `${name} is still running`;
  for (const { runId, path, status } of notesOf(evidence, 'refused')) {
    if (!isLost(runs.get(runId))) yield `run ${runId} got ${status} from ${path}`;
  }
}

function* wrongCosts(evidence: Evidence) {
  const { costs, company, agents, states } = evidence;
  const events = groupBy(costs, (cost) => cost.idempotencyKey);
  const spent = new Map(notesOf(evidence, 'spent').map(({ runId, cents }) => [runId, cents]));
  for (const runId of runIdsOf(evidence, 'booked')) if (!events.has(runId)) yield `run ${runId}'s cost was dropped`;
  for (const [runId, booked] of events) {
    const cents = sum(booked.map((cost) => cost.costCents));
    if (cents !== spent.get(runId)) yield `run ${runId} spent ${spent.get(runId)} cents, and ${cents} are booked`;
  }

  const month = new Date().toISOString().slice(0, 7);
  const ofMonth = costs.filter((cost) => cost.occurredAt.startsWith(month));
  const totals = [
    ['the company', company.spentMonthlyCents, ofMonth],
    ['the agents', sum(agents.map((agent) => agent.spentMonthlyCents)), ofMonth],
    ['the runtime states', sum(states.map((state) => state.totalCostCents)), costs],
  ];
  for (const [owner, cents, counted] of totals) {
    const expected = sum(counted.map((cost) => cost.costCents));
    if (cents !== expected) yield `the total of ${owner} is ${cents} cents, and the events add up to ${expected}`;
  }
}

const CHECKS = {
  'lost wake': lostWakes,
  'doubled run': doubledRuns,
  'lost work': lostWork,
  overlap: overlaps,
  'false record': falseRecords,
  'wrong cost': wrongCosts,
};

export function findViolations(evidence: Evidence) {
  return Object.entries(CHECKS).flatMap(([name, check]) => [...check(evidence)].map((found) => `${name}: ${found}`));
}

/** The effects of the kills that the guarantees allow. */
export function describeToll(evidence: Evidence) {
  const lost = evidence.runs.filter(isLost);
  const ended = runIdsOf(evidence, 'ended');
  return [
    `${evidence.adoptions.length} times a run went on through a restart`,
    `${lost.length} runs lost and retried, of which ${lost.filter(({ id }) => ended.has(id)).length} had done all their work`,
    `${lost.filter((run) => run.recoveryState).length} resumed by the board`,
    `${runIdsOf(evidence, 'locked').size} checkouts`,
    `${evidence.costs.length} cost events`,
  ].join('; ');
}
