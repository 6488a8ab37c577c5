// The real API, services and PostgreSQL in the test's own process, on a clock that the test moves. The test stands in
// for Temporal and for the agents' programs, so that hours of retries take a moment.
import { randomBytes, randomUUID } from 'node:crypto';
import { once } from 'node:events';
import { mkdtempSync, rmSync } from 'node:fs';
import { createServer } from 'node:http';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { vi } from 'vitest';
import { createExecutor } from '../../activities/execution/executor.ts';
import { serveApi } from '../../api/server.ts';
import { startEmbeddedPostgres } from '../../cli/embedded/postgres.ts';
import { connectDatabase } from '../../prisma/client.ts';
import { migrate } from '../../prisma/migrate.ts';
import { HangWatch } from '../../services/base/hang-watch.ts';
import { createRunLogs } from '../../services/base/logs/run-logs.ts';
import { createVault } from '../../services/base/vault.ts';
import { openLease } from '../../services/records/workers/lease.ts';
import { apiAt } from '../support/api.ts';

export type World = Awaited<ReturnType<typeof startWorld>>;

export async function startWorld() {
  const folder = mkdtempSync(join(tmpdir(), 'systole-test-'));
  const quiet = () => {};
  const logger = { debug: quiet, info: quiet, warn: quiet, error: console.error };
  const postgres = await startEmbeddedPostgres({ homePath: folder, logger });
  await migrate(postgres.url, 'prisma/migrations');
  const db = connectDatabase(postgres.url, quiet);
  const server = createServer();
  await once(server.listen(0, '127.0.0.1'), 'listening');
  const origin = `http://127.0.0.1:${server.address().port}`;
  /** What the services have sent to Temporal, and no company has read yet. */
  const messages = [];
  const boardToken = 'the-board-token-of-a-test';
  const services = {
    db,
    logger,
    vault: createVault(randomBytes(32).toString('hex')),
    outbox: { deliver: (envelopes) => messages.push(...envelopes.map(({ message }) => message)) },
    logs: createRunLogs({ settings: { store: 'postgres', basePath: folder }, db, logger }),
    adapters: createExecutor({ workspacesPath: folder, scratchPath: folder, prices: {}, serverEnv: {}, logger })
      .catalogue,
    maxLockWaitMs: 60_000,
    settings: {
      ...{ version: 'test', boardToken, publicUrl: origin, internalUrl: origin },
      ...{ minIntervalSec: 30, leaseSec: 86_400, logRetentionDays: 0, prices: {} },
    },
  };
  const worker = { id: randomUUID(), bootId: randomUUID(), hostname: 'test', pool: null, maxRuns: 8 };
  const lease = openLease(postgres.url, services, worker);
  await lease.renew(0);
  serveApi(server, services, { webPath: folder, hangWatch: new HangWatch(postgres.url, logger) });
  vi.useFakeTimers({ toFake: ['Date'] });

  async function stop() {
    vi.useRealTimers();
    server.close().closeAllConnections();
    await lease.surrender();
    await db.$disconnect();
    await postgres.stop();
    rmSync(folder, { recursive: true, force: true });
  }
  return { origin, api: apiAt(origin, boardToken), services, db, worker, messages, stop };
}
