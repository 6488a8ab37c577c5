import { randomUUID } from 'node:crypto';
import { type Actor, runIdOf } from '../../../core/actor.ts';
import { wakeTally } from '../../../core/counters.ts';
import { checkContentSize } from '../../../core/errors.ts';
import type { JsonObject } from '../../../core/json.ts';
import type { WakeSource } from '../../../core/vocabulary.ts';
import { type ChainLink, nextLink } from '../../../core/wakes/chain.ts';
import type { Agent, Run, Wake } from '../../../prisma/client.ts';
import type { Change } from '../../base/change.ts';
import { type Fields, insertRow } from '../../base/writes.ts';
import { raiseAlert } from '../../records/alerts/alerts.ts';
import { readQueue } from '../../records/wakes/backlog.ts';
import { resolveTask } from '../../records/wakes/task.ts';
import { findSkip, type Skip } from '../../scheduling/admission.ts';
import { joinQueuedRun } from './queue.ts';

export interface WakeRequest {
  source: WakeSource;
  triggerDetail?: string | null;
  reason?: string | null;
  payload?: JsonObject | null;
  idempotencyKey?: string | null;
  forceFreshSession?: boolean | null;
  /**
   * What a pause does to it. By default it is skipped; `defer` skips it too but delivers it on the resume, as the
   * system's own wakes need; `wait` queues it.
   */
  whenPaused?: 'defer' | 'wait';
  /** The change's actor, unless given. */
  requestedBy?: Actor;
  /** The run that caused it, when that is not the actor's own. */
  causedByRunId?: string;
  /** The caller has already decided against it, and wants the receipt. */
  skip?: Skip;
}

type Receipt = Pick<Wake, 'id' | 'agentId' | 'source' | 'reason' | 'status' | 'skipReason' | 'isDeferred' | 'runId'>;

export type WakeOutcome =
  { kind: 'accepted'; wake: Receipt; run: Run; agent: Agent } | { kind: 'skipped'; wake: Receipt; skip: Skip };

/**
 * The one way in for every wake. It stores a receipt whatever the answer, and a refusal is an outcome and not an
 * error, so it never fails the change that caused it.
 */
export async function enqueueWakeup(change: Change, agentId: string, request: WakeRequest): Promise<WakeOutcome> {
  const { db, companyId } = change;
  const { source, payload, idempotencyKey, requestedBy = change.actor } = request;
  const task = await resolveTask(change, payload);
  const { agent, queued, waiting } = await readQueue(change, agentId, task.taskKey);
  if (idempotencyKey) {
    const first = await db.wake.findFirst({
      where: { agentId, idempotencyKey, status: { not: 'skipped' } },
      include: { run: true },
    });
    if (first?.run) return { kind: 'accepted', wake: first, run: first.run, agent };
  }

  const draft = {
    id: randomUUID(),
    companyId,
    agentId,
    source,
    triggerDetail: request.triggerDetail ?? null,
    reason: request.reason ?? null,
    payloadBytes: payload ? checkContentSize('payload', asStored(payload)) : 0,
    forceFreshSession: request.forceFreshSession ?? false,
    idempotencyKey: idempotencyKey || null,
    requestedByActorType: requestedBy.type,
    requestedByActorId: requestedBy.id,
    requestedAt: change.now,
    ...task,
    ...(await linkInChain(change, requestedBy, request.causedByRunId)),
  };

  const skip = request.skip ?? (await findSkip(change, agent, waiting, draft, request.whenPaused));
  if (skip) {
    const isDeferred = skip.isTemporary === true && request.whenPaused === 'defer';
    const wake = { ...draft, status: 'skipped', skipReason: skip.reason, isDeferred, runId: null } as const;
    store(change, {
      ...wake,
      payload: skip.reason === 'queue_full' ? null : payload,
      error: skip.message,
      finishedAt: change.now,
    });
    await announceSkip(change, agent, wake, requestedBy);
    return { kind: 'skipped', wake, skip };
  }

  const run = await joinQueuedRun(change, { ...agent, isBusy: agent.status === 'running' }, queued, [draft]);
  const wake = {
    ...draft,
    status: queued ? 'coalesced' : 'queued',
    skipReason: null,
    isDeferred: false,
    runId: run.id,
  } as const;
  store(change, { ...wake, payload });
  recordWake(change, queued ? 'wakeup.coalesced' : 'wakeup.requested', wake, requestedBy);
  return { kind: 'accepted', wake, run, agent };
}

/** As long as PostgreSQL will give it back, which writes out 1e300 in full. */
function asStored(payload: JsonObject): string {
  return JSON.stringify(payload, (_, value) => {
    const exponent = typeof value === 'number' && String(value).split(/e[+-]/)[1];
    return exponent ? '0'.repeat(Number(exponent)) : value;
  });
}

function store(change: Change, wake: Receipt & Fields<Wake>): void {
  insertRow(change, 'agent_wakeup_requests', wake);
  change.count(wakeTally(wake));
}

/** A wake that a run caused is one link further than that run. An agent outside a run counts from its last. */
async function linkInChain({ db }: Change, actor: Actor, causedByRunId?: string): Promise<ChainLink> {
  const runId = causedByRunId ?? runIdOf(actor);
  const where = runId ? { id: runId } : actor.type === 'agent' && { agentId: actor.id, startedAt: { not: null } };
  const select = { chainId: true, chainDepth: true, chainLength: true } as const;
  const cause = where ? await db.run.findFirst({ where, select, orderBy: { position: 'desc' } }) : null;
  if (cause?.chainId) return nextLink({ ...cause, chainId: cause.chainId });
  return { chainId: randomUUID(), chainDepth: 0, chainLength: 0 };
}

async function announceSkip(change: Change, agent: Agent, wake: Receipt & ChainLink, actor: Actor): Promise<void> {
  // Idle beats come all night and are pruned; the activity log is kept for good.
  if (wake.source === 'timer' && actor.type === 'system') {
    return change.publish('heartbeat.beat.skipped', 'agent', agent.id, {
      agentId: agent.id,
      wakeId: wake.id,
      skipReason: wake.skipReason,
    });
  }
  recordWake(change, 'wakeup.skipped', wake, actor);
  if (wake.skipReason !== 'loop_detected') return;
  const message = `Agents kept waking one another, so a wake of ${agent.name} was skipped after ${wake.chainLength - 1} in a row. Look at their last runs, and wake one yourself to go on.`;
  await raiseAlert(change, {
    kind: 'loop_detected',
    dedupeKey: wake.chainId,
    message,
    agentId: agent.id,
    runId: runIdOf(actor),
  });
}

function recordWake(change: Change, action: string, wake: Receipt, actor: Actor): void {
  const { agentId, runId, source, reason, skipReason } = wake;
  change.record({
    actor,
    action,
    entityType: 'wakeup',
    entityId: wake.id,
    agentId,
    runId,
    details: { source, reason, skipReason },
  });
}
