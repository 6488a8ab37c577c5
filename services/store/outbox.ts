import pLimit from 'p-limit';
import type { Logger } from '../../core/logger.ts';
import { messageOf } from '../../core/text.ts';
import type { OutboxMessage, Workflows } from '../../core/workflow-contract.ts';
import type { PrismaClient } from '../../prisma/client.ts';

const DELIVERIES_AT_ONCE = 32;
const SWEEP_BATCH = 500;
/** A younger message is most likely on its way from the process that wrote it. */
const SWEEP_AGE_SEC = 3;

export interface Envelope {
  id: string;
  message: OutboxMessage;
}

/** Carries committed messages to Temporal, at least once. */
export interface Outbox {
  /** Does not wait, and does not fail: what it cannot deliver is left for the sweep. */
  deliver(envelopes: Envelope[]): void;
  /** Deletes what has landed, and delivers what a crash or an outage left behind. */
  sweep(): Promise<void>;
}

export function createOutbox(db: PrismaClient, workflows: Workflows, logger: Logger): Outbox {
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

  async function deleteLanded(): Promise<void> {
    const ids = [...landed];
    if (ids.length === 0) return;
    await db.$executeRaw`DELETE FROM outbox WHERE id = ANY(${ids}::uuid[])`;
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
      await deleteLanded();
      const left = await db.$queryRaw<Envelope[]>`
        SELECT id, message FROM outbox WHERE created_at < now() - make_interval(secs => ${SWEEP_AGE_SEC})
        ORDER BY created_at LIMIT ${SWEEP_BATCH}`;
      await Promise.all(left.map(deliverOne));
    },
  };
}
