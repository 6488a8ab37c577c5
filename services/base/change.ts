import { randomUUID } from 'node:crypto';
import type { Actor } from '../../core/actor.ts';
import { agentIdOf, runIdOf } from '../../core/actor.ts';
import type { Tally } from '../../core/counters.ts';
import type { JsonObject } from '../../core/json.ts';
import type { TimelineEntry } from '../../core/runs/report.ts';
import { messageOf } from '../../core/text.ts';
import type { StreamEventType } from '../../core/vocabulary.ts';
import type { OutboxMessage } from '../../core/workflow-contract.ts';
import type { Queries } from '../../prisma/client.ts';
import type { RunStatement } from '../../prisma/statements.ts';
import { inTransaction } from '../../prisma/statements.ts';
import type { Journal } from './journal.ts';
import { emptyJournal, journalStatement } from './journal.ts';
import { agentLock, exclusiveLock, withCompanySlot } from './locks.ts';
import type { Notification } from './pubsub.ts';
import type { Services } from './services.ts';

export interface ActivityEntry {
  action: string;
  entityType: string;
  entityId: string;
  /** The defaults are the acting agent and its run. */
  agentId?: string | null;
  runId?: string | null;
  details?: JsonObject;
  /** True for a change that counts as progress of the acting run: a comment, a document, an issue or a status. */
  isSubstantial?: boolean;
  /** Set it when the system acts because of the actor's change. */
  actor?: Actor;
}

export interface AgentRef {
  id: string;
  companyId: string;
}

export type Work<Result> = (change: Change) => Promise<Result>;

/**
 * One transaction on one company. Every write goes through a change. Its activity entries, events and messages for
 * Temporal commit with it. Use only its `db` inside it, because a second connection could wait for the first.
 */
export class Change {
  readonly journal: Journal = emptyJournal();
  /** One time for the whole change, taken after its lock. */
  readonly now = new Date();
  /** Work that needs the company's lock, found while holding only an agent's. It runs after the commit. */
  readonly afterCommit: Work<unknown>[] = [];
  private readonly refreshedIds = new Set<string>();

  constructor(
    readonly db: Queries,
    /** For the named statements of the steps that every run passes through. */
    readonly runStatement: RunStatement,
    readonly services: Omit<Services, 'db'>,
    readonly actor: Actor,
    readonly companyId: string,
    readonly hasCompanyLock: boolean,
  ) {}

  /** The same transaction, for steps that another actor takes because of this one. */
  as(actor: Actor): Change {
    return Object.create(this, { actor: { value: actor } });
  }

  /** Locks something that several agents share, such as an issue, until the commit. */
  async lock(name: string): Promise<void> {
    await this.runStatement(exclusiveLock(name));
  }

  /** Adds an entry to the activity log. When a run is acting, it also adds one to that run's ledger. */
  record({ actor = this.actor, isSubstantial = false, ...entry }: ActivityEntry): void {
    const actingRunId = runIdOf(actor);
    const activity = {
      id: randomUUID(),
      actorType: actor.type,
      actorId: actor.id,
      agentId: agentIdOf(actor),
      runId: actingRunId,
      ...entry,
    };
    this.journal.activity.push(activity);
    this.publish('activity.appended', 'activity', activity.id, activity);
    if (!actingRunId) return;
    const { action, entityType, entityId } = entry;
    const effect = { kind: 'api', action, entityType, entityId };
    this.journal.sideEffects.push({ runId: actingRunId, isSubstantial, effect });
  }

  /** Adds an event to the company's stream. Every agent of the company can read the payload. */
  publish(type: StreamEventType, entityType: string, entityId: string, payload: JsonObject): void {
    this.journal.events.push({ type, entityType, entityId, payload });
  }

  /** Adds to a metric. The change must also publish an event, because the stream's lock protects the counters. */
  count(tally: Tally): void {
    this.journal.tallies.push(tally);
  }

  addToTimeline(runId: string, entry: TimelineEntry): void {
    this.journal.timeline.push({ runId, ...entry });
  }

  /** Sends a message to Temporal after the commit. The outbox's sweep repeats it until it arrives. */
  send(message: OutboxMessage): void {
    this.journal.messages.push({ id: randomUUID(), message, isUrgent: true });
  }

  /** Leaves a message for the next sweep, which drops it if it is no longer needed. */
  leaveForSweep(message: OutboxMessage): void {
    this.journal.messages.push({ id: randomUUID(), message, isUrgent: false });
  }

  /** Makes the agent's workflow read the agent and its queue again. */
  refreshWorkflow(agent: { id: string; name?: string }): void {
    if (this.refreshedIds.has(agent.id)) return;
    this.refreshedIds.add(agent.id);
    this.send({ kind: 'refresh', agentId: agent.id, agentName: agent.name });
  }

  /** Tells every Systole process, at the commit. */
  notify(notification: Notification): void {
    this.journal.notifications.push(notification);
  }
}

/**
 * Runs `work` while no other change of the company runs, so what it reads stays true until it commits.
 * After a lock timeout `work` runs again, so it must do nothing outside the transaction.
 */
export function changeCompany<Result>(
  services: Services,
  actor: Actor,
  companyId: string,
  work: Work<Result>,
): Promise<Result> {
  return transact(services, actor, companyId, null, work);
}

/** Like `changeCompany`, but for one agent's wakes, runs and costs. Changes to other agents run at the same time. */
export function changeAgent<Result>(
  services: Services,
  actor: Actor,
  agent: AgentRef,
  work: Work<Result>,
): Promise<Result> {
  return transact(services, actor, agent.companyId, agent.id, work);
}

async function transact<Result>(
  services: Services,
  actor: Actor,
  companyId: string,
  agentId: string | null,
  work: Work<Result>,
): Promise<Result> {
  const { change, result } = await withCompanySlot(companyId, services.maxLockWaitMs, () =>
    inTransaction(services.db, async (db, runStatement) => {
      await runStatement(agentId ? agentLock(companyId, agentId) : exclusiveLock(companyId));
      const change = new Change(db, runStatement, services, actor, companyId, agentId === null);
      const result = await work(change);
      return { change, result, last: journalStatement(companyId, change.now, change.journal) };
    }),
  );
  services.outbox.deliver(change.journal.messages.filter(({ isUrgent }) => isUrgent));
  for (const later of change.afterCommit) {
    await changeCompany(services, actor, companyId, later).catch((error) =>
      services.logger.debug({ companyId, cause: messageOf(error) }, 'A batch is left to its workflow'),
    );
  }
  return result;
}
