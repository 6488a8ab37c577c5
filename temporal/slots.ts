import { EventEmitter, once } from 'node:events';
import type { ActivitySlotInfo, CustomSlotSupplier } from '@temporalio/worker';

interface QueueSlots {
  /** Slots of running activities. */
  used: number;
  /** Slots that are used, or reserved for a poll. */
  held: number;
}

export interface SlotSupplier extends CustomSlotSupplier<ActivitySlotInfo> {
  /** Call it when the supplier's worker has ended, because a worker that fails may not release its slots. */
  close(): void;
}

/**
 * A worker process polls up to three task queues, and Temporal would give each its own limit. These suppliers share
 * one limit, so no queue is polled while the process is full. The result creates the supplier for one queue.
 */
export function shareSlots(maxRuns: number): () => SlotSupplier {
  const queues = new Set<QueueSlots>();
  const events = new EventEmitter().setMaxListeners(0);

  return () => {
    const own = { used: 0, held: 0 };
    queues.add(own);

    // The polls of other queues do not count, or an idle queue could keep the last slot from a busy one.
    function tryReserveSlot(): object | null {
      const taken = [...queues].reduce((sum, queue) => sum + (queue === own ? queue.held : queue.used), 0);
      if (taken >= maxRuns) return null;
      own.held++;
      return {};
    }

    return {
      type: 'custom',
      tryReserveSlot,
      async reserveSlot(_, signal) {
        for (;;) {
          const permit = tryReserveSlot();
          if (permit) return permit;
          await once(events, 'freed', { signal }).catch(() => signal.throwIfAborted());
        }
      },
      markSlotUsed: () => void own.used++,
      releaseSlot({ slotInfo }) {
        own.held--;
        if (slotInfo) own.used--;
        events.emit('freed');
      },
      close() {
        queues.delete(own);
        events.emit('freed');
      },
    };
  };
}
