import pRetry from 'p-retry';
import { Refusal } from '../../../core/errors.ts';
import type { Logger } from '../../../core/logger.ts';
import type { LogLine, LogLocation, LogSummary, LogWriter, RunLogs } from '../../../core/runs/log.ts';
import { messageOf } from '../../../core/text.ts';
import type { PrismaClient } from '../../../prisma/client.ts';
import { openBucket } from './bucket.ts';
import { createChunkedStore } from './chunked-store.ts';
import { createLocalFileStore } from './local-file-store.ts';
import { createObjectBlobStore } from './object-blob-store.ts';
import { readPage } from './pages.ts';
import { createPostgresBlobStore } from './postgres-blob-store.ts';
import { salvageLog } from './salvage.ts';
import { type LogSettings, type LogStore, logRefOf, maybeRunIdOf } from './store.ts';
import { emptyLog, maybeScanLog, type StoredLog } from './stored-log.ts';
import { type LiveLogWriter, openWriter } from './writer.ts';

interface RunLogsOptions {
  settings: LogSettings;
  db: PrismaClient;
  logger: Logger;
  timeoutMs?: number;
  /** How long runs go on while PostgreSQL is away. Their logs in PostgreSQL are not cut in that time. */
  detachMs?: number;
}

export function createRunLogs({ settings, db, logger, timeoutMs, detachMs = 0 }: RunLogsOptions): RunLogs {
  const { basePath, compress, objectStore, maxExcerptBytes } = settings;
  const stores = new Map<string, LogStore>([
    ['local_file', createLocalFileStore(basePath, compress)],
    ['postgres', createChunkedStore(createPostgresBlobStore(db), compress)],
  ]);
  if (objectStore)
    stores.set('object_store', createChunkedStore(createObjectBlobStore(openBucket(objectStore)), compress));
  const storeForNewLogs = storeNamed(settings.store);
  const writers = new Map<string, LiveLogWriter>();

  function storeNamed(name: string): LogStore {
    const store = stores.get(name);
    if (store) return store;
    const message = `The log store "${name}" is not set up here. For object_store, set SYSTOLE_LOG_BUCKET and the AWS credentials.`;
    throw new Refusal('unavailable', 'log_store_unavailable', message);
  }

  function storeOf({ logStore, logRef }: LogLocation): LogStore {
    if (!maybeRunIdOf(logRef)) throw new Error(`${JSON.stringify(logRef)} is not the ref of a run's log.`);
    return storeNamed(logStore);
  }

  function timeoutMsOf(location: LogLocation): number {
    return timeoutMs ?? storeOf(location).pacing.timeoutMs + (location.logStore === 'postgres' ? detachMs : 0);
  }

  function open(location: LogLocation, onLine: (line: LogLine) => void, stored: StoredLog): LogWriter {
    const { logRef } = location;
    const store = storeOf(location);
    const maxBytes = settings.maxBytes ?? store.pacing.maxBytes;
    const pacing = { ...store.pacing, maxBytes, timeoutMs: timeoutMsOf(location) };
    const writer = openWriter({ store: { ...store, pacing }, logRef, stored, logger, onLine });
    writers.set(logRef, writer);
    return { write: writer.write, close: () => writer.close().finally(() => writers.delete(logRef)) };
  }

  return {
    locate: (run) => ({ logStore: settings.store, logRef: logRefOf(run) }),

    open: (location, onLine) => open(location, onLine, emptyLog(maxExcerptBytes)),

    async resume(location, onLine) {
      const retries = { forever: true, minTimeout: 200, maxTimeout: 2000, maxRetryTime: timeoutMsOf(location) };
      const stored = await pRetry(() => maybeScanLog(storeOf(location), location.logRef, maxExcerptBytes), retries);
      return open(location, onLine, stored ?? emptyLog(maxExcerptBytes));
    },

    async salvage(location): Promise<LogSummary | undefined> {
      try {
        return await salvageLog(storeOf(location), location.logRef, maxExcerptBytes);
      } catch (error) {
        logger.warn({ ...location, cause: messageOf(error) }, "A lost run's log could not be salvaged.");
        return undefined;
      }
    },

    async read(location, range) {
      const store = storeOf(location);
      // A client that has seen a line live expects to find it in the log.
      await writers.get(location.logRef)?.flush();
      return readPage(store, location.logRef, range).catch((error) => {
        throw new Refusal('unavailable', 'log_store_unavailable', `The log could not be read: ${messageOf(error)}`);
      });
    },

    delete: async (location) => storeOf(location).delete(location.logRef),

    async *list(afterRef = '') {
      for await (const logRef of storeForNewLogs.list(afterRef)) {
        const runId = maybeRunIdOf(logRef);
        if (runId) yield { logStore: settings.store, logRef, runId };
      }
    },
  };
}
