import pg from 'pg';
import type { Logger } from '../../core/logger.ts';
import type { LogLine } from '../../core/runs/log.ts';
import type { Stop } from '../../core/runs/report.ts';
import { messageOf } from '../../core/text.ts';
import { CONNECTION_OPTIONS } from '../../prisma/client.ts';

export const CHANNEL = 'systole';
const RECONNECT_MS = 500;

/** A message from one process to all of them. PostgreSQL limits it to 8,000 bytes. */
export type Notification =
  | { kind: 'events'; companyId: string }
  /** A reservation of the company is gone, so a request that waits for room may fit now. */
  | { kind: 'settled'; companyId: string }
  | { kind: 'stop'; runId: string; stop: Stop }
  | { kind: 'log'; companyId: string; agentId: string; runId: string; lines: LogLine[] }
  /** Never sent to other processes. It says that notifications may have been missed. */
  | { kind: 'reconnected' };

export interface PubSub {
  /** Returns the function that unsubscribes. */
  subscribe(listener: (notification: Notification) => void): () => void;
  /** When the current connection to PostgreSQL was made. With no connection, this is the present time. */
  connectedSinceMs(): number;
  close(): Promise<void>;
}

export async function openPubSub(connectionString: string, logger: Logger): Promise<PubSub> {
  const listeners = new Set<(notification: Notification) => void>();
  let client: pg.Client;
  let retry: NodeJS.Timeout | undefined;
  let connectedAtMs: number | undefined;
  let isClosed = false;

  function tellListeners(notification: Notification): void {
    for (const listener of listeners) listener(notification);
  }

  async function listen(): Promise<void> {
    client = new pg.Client({ connectionString, ...CONNECTION_OPTIONS });
    client.on('error', (error) => logger.debug({ cause: error.message }, 'The listening connection failed'));
    client.on('notification', ({ payload }) => payload && tellListeners(JSON.parse(payload)));
    await client.connect();
    await client.query(`LISTEN ${CHANNEL}`);
    connectedAtMs = Date.now();
    client.once('end', () => {
      connectedAtMs = undefined;
      if (!isClosed) logger.warn({}, 'PostgreSQL is out of reach');
      reconnectSoon();
    });
  }

  function reconnectSoon(): void {
    if (isClosed) return;
    retry = setTimeout(async () => {
      try {
        await listen();
      } catch (error) {
        logger.debug({ cause: messageOf(error) }, 'PostgreSQL is still out of reach');
        void client.end();
        return reconnectSoon();
      }
      logger.info({}, 'PostgreSQL is back');
      tellListeners({ kind: 'reconnected' });
    }, RECONNECT_MS);
  }

  await listen();
  return {
    subscribe(listener) {
      listeners.add(listener);
      return () => listeners.delete(listener);
    },
    connectedSinceMs: () => connectedAtMs ?? Date.now(),
    async close() {
      isClosed = true;
      clearTimeout(retry);
      await client.end();
    },
  };
}
