import { randomUUID } from 'node:crypto';
import { type Actor, agentIdOf, runIdOf } from '../../core/actor.ts';
import type { Tally } from '../../core/counters.ts';
import type { JsonObject } from '../../core/json.ts';
import type { TimelineEntry } from '../../core/runs/report.ts';
import type { StreamEventType } from '../../core/vocabulary.ts';
import type { OutboxMessage } from '../../core/workflow-contract.ts';
import { type Prisma, type Queries, sql } from '../../prisma/client.ts';
import type { Pipeline } from '../../prisma/pipeline.ts';
import { inTransaction } from '../../prisma/transaction.ts';
import { emptyJournal, type Journal, journalStatement } from './journal.ts';
import type { Notification } from './pubsub.ts';
import type { Services } from './services.ts';

export interface ActivityEntry {
  action: string;
  entityType: string;
  entityId: string;
  /** By default the acting agent and its run. */
  agentId?: string | null;
  runId?: string | null;
  details?: JsonObject;
  /** A change of substance, which counts as its run's progress: a comment, a document, an issue, a status. */
  isSubstantial?: boolean;
  /** For what the system does in consequence of the actor's change. */
  actor?: Actor;
}

export interface AgentRef {
  id: string;
  companyId: string;
}

class NeedsCompanyLock extends Error {}

/**
 * One transaction on one company. Every write goes through one, and its activity entries, events and messages for
 * Temporal commit with it or not at all. Use `db` alone inside it: a second connection could wait for ever.
 */
export class Change {
  readonly journal: Journal = emptyJournal();
  private time: Date | undefined;

  constructor(
    readonly db: Queries,
    private readonly pipeline: Pipeline,
    readonly services: Omit<Services, 'db'>,
    readonly actor: Actor,
    readonly companyId: string,
    private readonly holdsCompanyLock: boolean,
  ) {}

  /** One time for the whole change. It is taken at first use, since an agent's lock is waited for with the first read. */
  get now(): Date {
    this.time ??= new Date();
    return this.time;
  }

  /** Runs a statement in its turn, without waiting for it. If it fails, so does the change. */
  write(statement: Prisma.Sql): void {
    this.pipeline.defer(statement);
  }

  /** Call before touching more than one agent's own rows. A `changeAgent` then starts over with the wider lock. */
  needCompanyLock(): void {
    if (!this.holdsCompanyLock) throw new NeedsCompanyLock();
  }

  /** Adds to the activity log and, when a run is acting, to that run's ledger. */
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
    this.journal.sideEffects.push({
      runId: actingRunId,
      isSubstantial,
      effect: { kind: 'api', action, entityType, entityId },
    });
  }

  /** Every agent of the company can read the payload. */
  publish(type: StreamEventType, entityType: string, entityId: string, payload: JsonObject): void {
    this.journal.events.push({ type, entityType, entityId, payload });
  }

  /** For the metrics. Publish what you count: the stream's lock is what keeps counters free of deadlocks. */
  count(tally: Tally): void {
    this.journal.tallies.push(tally);
  }

  addToTimeline(runId: string, entry: TimelineEntry): void {
    this.journal.timeline.push({ runId, ...entry });
  }

  /** Delivered to Temporal after the commit, and again by the sweep until it lands. */
  send(message: OutboxMessage): void {
    this.journal.messages.push({ id: randomUUID(), message, isUrgent: true });
  }

  /** For a message that is in no hurry, and may no longer be needed by the next sweep. */
  leaveForSweep(message: OutboxMessage): void {
    this.journal.messages.push({ id: randomUUID(), message, isUrgent: false });
  }

  refreshWorkflow(agent: { id: string; name?: string }): void {
    const isSent = this.journal.messages.some(
      ({ message }) => message.kind === 'refresh' && message.agentId === agent.id,
    );
    if (!isSent) this.send({ kind: 'refresh', agentId: agent.id, agentName: agent.name });
  }

  /** Tells every Systole process, at the commit. */
  notify(notification: Notification): void {
    this.journal.notifications.push(notification);
  }
}

type Work<Result> = (change: Change) => Promise<Result>;

/** A change that has the company to itself, so that what it reads stays true until it commits. */
export function changeCompany<Result>(
  services: Services,
  actor: Actor,
  companyId: string,
  work: Work<Result>,
): Promise<Result> {
  return transact(services, work, async (db, pipeline) => {
    await db.$direct(sql`SELECT pg_advisory_xact_lock(hashtextextended(${companyId}, 0))`);
    return new Change(db, pipeline, services, actor, companyId, true);
  });
}

/**
 * A change to one agent's wakes and runs, beside those of its colleagues. `work` may be run twice, so it must do
 * nothing outside the transaction.
 */
export async function changeAgent<Result>(
  services: Services,
  actor: Actor,
  agent: AgentRef,
  work: Work<Result>,
): Promise<Result> {
  try {
    return await transact(services, work, async (db, pipeline) => {
      pipeline.defer(sql`
        SELECT pg_advisory_xact_lock_shared(hashtextextended(${agent.companyId}, 0)),
               pg_advisory_xact_lock(hashtextextended(${agent.id}, 0))`);
      return new Change(db, pipeline, services, actor, agent.companyId, false);
    });
  } catch (error) {
    if (error instanceof NeedsCompanyLock) return changeCompany(services, actor, agent.companyId, work);
    throw error;
  }
}

async function transact<Result>(
  services: Services,
  work: Work<Result>,
  begin: (db: Queries, pipeline: Pipeline) => Promise<Change>,
): Promise<Result> {
  const { result, journal } = await inTransaction(services.db, async (db, pipeline) => {
    const change = await begin(db, pipeline);
    const result = await work(change);
    const statement = journalStatement(change.companyId, change.now, change.journal);
    if (statement) change.write(statement);
    return { result, journal: change.journal };
  });
  services.outbox.deliver(journal.messages.filter(({ isUrgent }) => isUrgent));
  return result;
}
