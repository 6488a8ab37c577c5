import pLimit from 'p-limit';
import type { Logger } from '../../core/logger.ts';
import { messageOf } from '../../core/text.ts';
import type { OutboxMessage, Workflows } from '../../core/workflow-contract.ts';
import { type Queries, sql } from '../../prisma/client.ts';

const DELIVERIES_AT_ONCE = 32;
const SWEEP_BATCH = 500;

/** Until this time, only the process that took a message delivers it. */
export const END_OF_DELIVERY = sql`now() + interval '3 seconds'`;

export interface Envelope {
  id: string;
  message: OutboxMessage;
}

/** Carries committed messages to Temporal, at least once. */
export interface Outbox {
  /** Does not wait and does not fail. The sweep repeats a delivery that failed. */
  deliver(envelopes: Envelope[]): void;
  /** Deletes delivered messages, and delivers those that are due: left for it, or left by a crash or an outage. */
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

  /** A wake's signal is also not needed once its run has left the queue. */
  async function deleteDone(): Promise<void> {
    const ids = [...landed];
    await db.$executeRaw`
      DELETE FROM outbox WHERE id = ANY(${ids}::uuid[]) OR message->>'kind' = 'wake'
        AND (SELECT status FROM heartbeat_runs WHERE id = (message->>'runId')::uuid) IS DISTINCT FROM 'queued'`;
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
      const left = await db.$queryRaw<Envelope[]>`
        WITH due AS (SELECT id FROM outbox WHERE due_at <= now() ORDER BY due_at LIMIT ${SWEEP_BATCH} FOR UPDATE SKIP LOCKED)
        UPDATE outbox SET due_at = ${END_OF_DELIVERY} FROM due WHERE outbox.id = due.id RETURNING outbox.id, message`;
      await Promise.all(left.map(deliverOne));
    },
  };
}
