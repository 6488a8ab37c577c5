import { randomUUID } from 'node:crypto';
import { type Actor, runIdOf } from '../../../core/actor.ts';
import { wakeTally } from '../../../core/counters.ts';
import { checkContentSize } from '../../../core/errors.ts';
import type { JsonObject } from '../../../core/json.ts';
import type { WakeSource } from '../../../core/vocabulary.ts';
import { type ChainLink, nextLink } from '../../../core/wakes/chain.ts';
import type { Wake } from '../../../prisma/client.ts';
import type { Change } from '../../base/change.ts';
import { toJson } from '../../base/query-arguments.ts';
import { raiseAlert } from '../../records/alerts/alerts.ts';
import { announceRun } from '../../records/runs/timeline.ts';
import type { NewRun, Queue, QueueOwner } from '../../records/wakes/queue.ts';
import { insertWakeWithRun, readQueue } from '../../records/wakes/queue.ts';
import { resolveTask } from '../../records/wakes/task.ts';
import { findSkip, type Skip } from '../../scheduling/admission.ts';
import { joinQueuedRun, signalFor } from './queue.ts';

export interface WakeRequest {
  source: WakeSource;
  triggerDetail?: string | null;
  reason?: string | null;
  payload?: JsonObject | null;
  idempotencyKey?: string | null;
  forceFreshSession?: boolean | null;
  /**
   * What happens if the agent is paused. By default the wake is skipped. `wait` queues it. `defer` skips it, but delivers
   * it on resume. A `defer` wake that meets a full queue is also delivered later.
   */
  whenPaused?: 'defer' | 'wait';
  /** The change's actor, unless given. */
  requestedBy?: Actor;
  /** The run that caused it, when that is not the actor's own. */
  causedByRunId?: string;
  /** Set when the caller has already decided to skip the wake, and only wants the receipt. */
  skip?: Skip;
}

type Receipt = Pick<Wake, 'id' | 'agentId' | 'source' | 'reason' | 'status' | 'skipReason' | 'isDeferred' | 'runId'>;

export type WakeOutcome =
  { kind: 'accepted'; wake: Receipt; run: NewRun; agent: QueueOwner } | { kind: 'skipped'; wake: Receipt; skip: Skip };

/**
 * Every wake enters here, and always gets a receipt. A refusal is returned and not thrown, so it never fails the change
 * that caused the wake.
 */
export async function enqueueWakeup(change: Change, agentId: string, request: WakeRequest): Promise<WakeOutcome> {
  const { db, companyId } = change;
  const { source, payload, requestedBy = change.actor } = request;
  const idempotencyKey = request.idempotencyKey || null;
  const task = await resolveTask(change, payload);
  const { agent, queued, backlog, repeatedWakeId } = await readQueue(change, agentId, {
    ...task,
    idempotencyKey,
    sender: requestedBy,
  });
  const first = repeatedWakeId
    ? await db.wake.findUnique({ where: { id: repeatedWakeId }, include: { run: true } })
    : null;
  if (first?.run) return { kind: 'accepted', wake: first, run: first.run, agent };

  const draft = {
    id: randomUUID(),
    companyId,
    agentId,
    source,
    triggerDetail: request.triggerDetail ?? null,
    reason: request.reason ?? null,
    payload: toJson(payload),
    payloadBytes: payload ? checkContentSize('payload', asStored(payload)) : 0,
    forceFreshSession: request.forceFreshSession ?? false,
    idempotencyKey,
    requestedByActorType: requestedBy.type,
    requestedByActorId: requestedBy.id,
    requestedAt: change.now,
    ...task,
    ...(await linkInChain(change, requestedBy, request.causedByRunId)),
  };

  const skip = request.skip ?? (await findSkip(change, agent, backlog, draft, request.whenPaused));
  if (skip) {
    const isDeferred = skip.isTemporary === true && request.whenPaused === 'defer';
    const wake = { ...draft, status: 'skipped', skipReason: skip.reason, isDeferred, runId: null } as const;
    const kept = skip.reason === 'queue_full' && !isDeferred ? undefined : draft.payload;
    await db.wake.createMany({ data: { ...wake, payload: kept, error: skip.message, finishedAt: change.now } });
    change.count(wakeTally(wake));
    await announceSkip(change, agent, wake, requestedBy);
    return { kind: 'skipped', wake, skip };
  }

  const run = queued ? await joinQueuedRun(change, agentId, queued, [draft]) : await insertWakeWithRun(change, draft);
  const status = queued ? 'coalesced' : 'queued';
  const wake = { ...draft, status, skipReason: null, isDeferred: false, runId: run.id } as const;
  if (queued) await db.wake.createMany({ data: wake });
  else announceRun(change, { ...run, errorCode: null }, 'queued');
  signalWorkflow(change, agent, queued, run);
  change.count(wakeTally(wake));
  recordWake(change, queued ? 'wakeup.coalesced' : 'wakeup.requested', wake, requestedBy);
  return { kind: 'accepted', wake, run, agent };
}

/** Constant signals can stop a workflow from ever continuing as new, so a merge that changes nothing sends none. */
function signalWorkflow(change: Change, agent: QueueOwner, before: Queue['queued'], run: NewRun): void {
  const mayEndHold = before?.holdScope === 'run' && (change.actor.type === 'user' || !before.hasHoldEnd);
  // A busy agent cannot start a new run yet. If its run ends soon, the activity's result reports the new run.
  if (!before && agent.status === 'running') change.leaveForSweep(signalFor(agent, run));
  else if (!before || run.rank < before.rank || mayEndHold) change.send(signalFor(agent, run));
}

/** Text as long as the payload will be in PostgreSQL, which writes a number such as 1e300 in full. */
function asStored(payload: JsonObject): string {
  return JSON.stringify(payload, (_, value) => {
    const exponent = typeof value === 'number' && String(value).split(/e[+-]/)[1];
    return exponent ? '0'.repeat(Number(exponent)) : value;
  });
}

/** A wake that a run caused is one link after that run. An agent that acts outside a run counts from its last run. */
async function linkInChain({ db }: Change, actor: Actor, causedByRunId?: string): Promise<ChainLink> {
  const runId = causedByRunId ?? runIdOf(actor);
  const where = runId ? { id: runId } : actor.type === 'agent' && { agentId: actor.id, startedAt: { not: null } };
  const select = { chainId: true, chainDepth: true, chainLength: true } as const;
  const cause = where ? await db.run.findFirst({ where, select, orderBy: { position: 'desc' } }) : null;
  if (cause?.chainId) return nextLink({ ...cause, chainId: cause.chainId });
  return { chainId: randomUUID(), chainDepth: 0, chainLength: 0 };
}

async function announceSkip(
  change: Change,
  agent: QueueOwner,
  wake: Receipt & ChainLink & Pick<Wake, 'issueId'>,
  actor: Actor,
): Promise<void> {
  // Skipped beats are frequent and get pruned, so they stay out of the activity log, which is never pruned.
  if (wake.source === 'timer' && actor.type === 'system') {
    return change.publish('heartbeat.beat.skipped', 'agent', agent.id, {
      agentId: agent.id,
      wakeId: wake.id,
      skipReason: wake.skipReason,
    });
  }
  recordWake(change, 'wakeup.skipped', wake, actor);
  if (wake.skipReason !== 'loop_detected') return;
  const message = `Agents kept waking one another, so a wake of ${agent.name} was skipped after ${wake.chainLength - 1} in a row. Look at their last runs, and wake one yourself to continue.`;
  await raiseAlert(change, {
    kind: 'loop_detected',
    dedupeKey: wake.chainId,
    message,
    agentId: agent.id,
    runId: runIdOf(actor),
    issueId: wake.issueId,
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
