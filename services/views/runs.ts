import type { z } from 'zod';
import { type Actor, maySeePrivateParts } from '../../core/actor.ts';
import { type RunsQuery, type runSchema, runSummarySchema, type WaitingOn } from '../../core/contracts/runs.ts';
import { found } from '../../core/errors.ts';
import { policyOf } from '../../core/policy.ts';
import type { Prisma, RunEvent } from '../../prisma/client.ts';
import { anyOf, containing, during, pageOf } from '../base/query-arguments.ts';
import type { Services } from '../base/services.ts';
import { costsOfRuns, type RunCost } from '../records/costs/run-costs.ts';
import type { NewRun, QueueOwner } from '../records/wakes/queue.ts';
import { liveWorkers } from '../records/workers/lease.ts';

export type RunSummary = z.input<typeof runSummarySchema>;

const BULKY = { contextSnapshot: true, stdoutExcerpt: true, stderrExcerpt: true } as const;
const UNSHOWN = { queueSnapshot: true, wakeIds: true, completion: true } as const;
const INCLUDE = {
  agent: { select: { name: true, status: true, pauseReason: true, runtimeConfig: true } },
  issue: { select: { identifier: true } },
} as const;

type Row = Prisma.RunGetPayload<{ include: typeof INCLUDE; omit: typeof BULKY & typeof UNSHOWN }>;

export async function readRun(services: Services, actor: Actor, id: string): Promise<z.input<typeof runSchema>> {
  const row = found(await services.db.run.findUnique({ where: { id }, include: INCLUDE, omit: UNSHOWN }), 'run', id);
  const hidden = maySeePrivateParts(actor, row.agentId)
    ? {}
    : { contextSnapshot: null, stdoutExcerpt: null, stderrExcerpt: null };
  return { ...row, ...viewRun(actor, row, await factsAbout(services, [row])), ...hidden };
}

/** What a new run has in the columns that its insert does not set. */
const UNSET = {
  ...Object.fromEntries(Object.keys(runSummarySchema.shape).map((field) => [field, null])),
  logCompressed: false,
  continuationAttempt: 0,
} as Row;

/** For a caller that has just read or written the run and its agent. */
export async function summariseRun(
  services: Services,
  actor: Actor,
  run: NewRun,
  agent: QueueOwner,
): Promise<RunSummary> {
  const issue = run.issueId
    ? await services.db.issue.findUnique({ where: { id: run.issueId }, select: { identifier: true } })
    : null;
  const row = { ...UNSET, ...run, agent, issue };
  return viewRun(actor, row, await factsAbout(services, [row]));
}

export async function listRuns(
  services: Services,
  actor: Actor,
  companyId: string,
  query: RunsQuery & { ids?: string[] },
): Promise<RunSummary[]> {
  const { agentId, issueId } = query;
  const filters = {
    id: anyOf(query.ids),
    status: anyOf(query.status),
    invocationSource: anyOf(query.source),
    recoveryState: anyOf(query.recoveryState),
    createdAt: during(query),
    OR: query.q ? mentioning(query.q, actor) : undefined,
  };
  const page = await pageOf(services.db.run, query, { companyId, agentId, issueId, ...filters });
  const rows = await services.db.run.findMany({ ...page, include: INCLUDE, omit: { ...BULKY, ...UNSHOWN } });
  const facts = await factsAbout(services, rows);
  return rows.map((row) => viewRun(actor, row, facts));
}

/** An agent may not read other agents' errors, so it cannot search them either. */
function mentioning(q: string, actor: Actor): Prisma.RunWhereInput[] {
  const text = containing(q);
  return [
    { reason: text },
    { errorCode: text },
    { error: text, agentId: actor.type === 'agent' ? actor.id : undefined },
    { agent: { name: text } },
    { issue: { OR: [{ identifier: text }, { title: text }] } },
  ];
}

export function listRunEvents(
  { db }: Services,
  runId: string,
  { afterSeq, beforeSeq, limit }: { afterSeq: number; beforeSeq?: number; limit: number },
): Promise<RunEvent[]> {
  return db.runEvent.findMany({
    where: { runId, seq: { gt: afterSeq, lt: beforeSeq } },
    orderBy: { seq: 'asc' },
    take: beforeSeq === undefined ? limit : -limit,
  });
}

function viewRun(actor: Actor, row: Row, { pools, costs }: Facts): RunSummary {
  // The result and the error quote the run's output.
  const hidden = maySeePrivateParts(actor, row.agentId)
    ? {}
    : { resultJson: null, error: null, nextAction: null, sessionIdBefore: null, sessionIdAfter: null };
  return {
    ...row,
    ...hidden,
    ...(costs.get(row.id) ?? { costCents: 0, isPriceGuessed: false }),
    agentName: row.agent.name,
    issueIdentifier: row.issue?.identifier ?? null,
    waitingOn: waitingOn(row, pools),
  };
}

interface Facts {
  /** The pools that have a worker. They are read only if a run waits for one. */
  pools: (string | null)[];
  costs: Map<string, RunCost>;
}

async function factsAbout({ db }: Services, rows: Row[]): Promise<Facts> {
  const waitsForWorker = rows.some((row) => row.status === 'queued' && row.agent.status !== 'running');
  const workers = waitsForWorker ? await liveWorkers(db) : [];
  return { pools: workers.map((worker) => worker.pool), costs: await costsOfRuns(db, rows) };
}

function waitingOn(
  { status, agent, holdReason, holdMessage, holdUntil }: Row,
  pools: (string | null)[],
): WaitingOn | null {
  if (status !== 'queued') return null;
  const because = (reason: string, message: string, until: Date | null = null): WaitingOn => ({
    reason,
    message,
    until,
  });
  if (agent.pauseReason === 'budget')
    return because('budget', 'The agent is paused because a monthly budget is spent.');
  if (agent.status === 'paused') return because('paused', 'The agent is paused.');
  if (holdReason && (!holdUntil || holdUntil > new Date()))
    return because(holdReason, holdMessage ?? holdReason, holdUntil);
  if (agent.status === 'running') return because('running_run', "The agent's current run has to end first.");
  const { pool } = policyOf(agent);
  if (!pools.includes(pool))
    return because('no_worker', pool ? `No worker of the pool "${pool}" is running.` : 'No worker is running.');
  return because('worker', 'It starts as soon as Temporal finds a free slot on a worker.');
}
