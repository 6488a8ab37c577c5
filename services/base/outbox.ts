import pLimit from 'p-limit';
import type { Logger } from '../../core/logger.ts';
import { messageOf } from '../../core/text.ts';
import type { OutboxMessage, Workflows } from '../../core/workflow-contract.ts';
import { type Queries, sql } from '../../prisma/client.ts';

const DELIVERIES_AT_ONCE = 32;
const SWEEP_BATCH = 500;

/** Until then a message is left to the process that has taken it up. */
export const END_OF_DELIVERY = sql`now() + interval '3 seconds'`;

export interface Envelope {
  id: string;
  message: OutboxMessage;
}

/** Carries committed messages to Temporal, at least once. */
export interface Outbox {
  /** Does not wait, and does not fail: what it cannot deliver is left for the sweep. */
  deliver(envelopes: Envelope[]): void;
  /** Deletes what is done with, and delivers what was left to it, or left behind by a crash or an outage. */
  sweep(): Promise<void>;
}

export function createOutbox(db: Queries, workflows: Workflows, logger: Logger): Outbox {
  const limit = pLimit(DELIVERIES_AT_ONCE);
  const underWay = new Set<string>();
  const landed = new Set<string>();

  async function deliverOne({ id, message }: Envelope): Promise<void> {
    if (underWay.has(id) || landed.has(id)) return;
    underWay.add(id);
    try {
      await limit(() => workflows.deliver(message));
      landed.add(id);
    } finally {
      underWay.delete(id);
    }
  }

  /** A wake's signal is also done with once its run has left the queue. */
  async function deleteDone(): Promise<void> {
    const ids = [...landed];
    await db.$direct(sql`
      DELETE FROM outbox WHERE id = ANY(${ids}::uuid[]) OR message->>'kind' = 'wake'
        AND (SELECT status FROM heartbeat_runs WHERE id = (message->>'runId')::uuid) IS DISTINCT FROM 'queued'`);
    for (const id of ids) landed.delete(id);
  }

  return {
    deliver(envelopes) {
      for (const envelope of envelopes) {
        deliverOne(envelope).catch((error) =>
          logger.debug({ cause: messageOf(error) }, 'A signal waits for the sweep'),
        );
      }
    },
    async sweep() {
      await deleteDone();
      const left = await db.$direct<Envelope>(sql`
        WITH due AS (SELECT id FROM outbox WHERE due_at <= now() ORDER BY due_at LIMIT ${SWEEP_BATCH} FOR UPDATE SKIP LOCKED)
        UPDATE outbox SET due_at = ${END_OF_DELIVERY} FROM due WHERE outbox.id = due.id RETURNING outbox.id, message`);
      await Promise.all(left.map(deliverOne));
    },
  };
}
