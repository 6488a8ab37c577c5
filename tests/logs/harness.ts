import { createHash, randomUUID } from 'node:crypto';
import { once } from 'node:events';
import { mkdirSync, mkdtempSync, renameSync, rmSync, writeFileSync } from 'node:fs';
import { type AddressInfo, connect, createServer, type Socket } from 'node:net';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { afterAll, vi } from 'vitest';
import { startEmbeddedPostgres } from '../../cli/embedded/postgres.ts';
import type { LogLine, LogLocation, RunLogs } from '../../core/runs/log.ts';
import { connectDatabase, type PrismaClient } from '../../prisma/client.ts';
import { migrate } from '../../prisma/migrate.ts';
import { createRunLogs } from '../../services/base/logs/run-logs.ts';
import type { LogSettings } from '../../services/base/logs/store.ts';

export const folder = mkdtempSync(join(tmpdir(), 'systole-logs-'));
afterAll(() => rmSync(folder, { recursive: true, force: true }));

const newLogger = () => ({ debug: vi.fn(), info: vi.fn(), warn: vi.fn(), error: vi.fn() });

export const sha256 = (text: string) => createHash('sha256').update(text).digest('hex');
export const parseLines = (content: string): LogLine[] =>
  content
    .split('\n')
    .slice(0, -1)
    .map((line) => JSON.parse(line));
export const textOf = (content: string, stream = 'stdout') =>
  parseLines(content)
    .map((line) => (line.stream === stream ? line.chunk : ''))
    .join('');

export type LogOptions = Partial<LogSettings> & { db?: PrismaClient; timeoutMs?: number };

/** A new run's log, open for writing. `elsewhere` is how another process sees the same stores. */
export function openLog({ db, timeoutMs = 300_000, ...overrides }: LogOptions = {}) {
  const settings: LogSettings = {
    store: 'local_file',
    basePath: join(folder, 'run-logs'),
    compress: false,
    maxBytes: undefined,
    maxExcerptBytes: 100,
    objectStore: undefined,
    ...overrides,
  };
  const logger = newLogger();
  const options = { settings, db: db as PrismaClient, logger, timeoutMs };
  const logs = createRunLogs(options);
  const elsewhere = createRunLogs({ ...options, settings: { ...settings, store: 'local_file', compress: false } });
  const run = { companyId: randomUUID(), agentId: randomUUID(), id: randomUUID() };
  const location = logs.locate(run);
  const liveLines: LogLine[] = [];
  const writer = logs.open(location, (line) => liveLines.push(line));
  return { logs, elsewhere, run, location, writer, liveLines, logger, path: join(settings.basePath, location.logRef) };
}

export async function readAll(logs: RunLogs, location: LogLocation, limitBytes = 700_000) {
  let content = '';
  for (let offset = 0; ; ) {
    const page = await logs.read(location, { offset, limitBytes });
    content += page?.content ?? '';
    if (!page || page.endOffset === page.totalBytes) return content;
    offset = page.endOffset;
  }
}

/** A folder that can be made unusable, as when a shared disk drops out. */
export function startDisk() {
  const basePath = join(folder, 'disk');
  mkdirSync(basePath);
  return {
    basePath,
    setDown(isDown: boolean) {
      if (isDown) {
        renameSync(basePath, `${basePath}.away`);
        writeFileSync(basePath, '');
      } else {
        rmSync(basePath);
        renameSync(`${basePath}.away`, basePath);
      }
    },
  };
}

/** PostgreSQL behind a relay that can drop every connection. */
export async function startPostgres() {
  const postgres = await startEmbeddedPostgres({ homePath: folder, logger: newLogger() });
  await migrate(postgres.url, join(import.meta.dirname, '../../prisma/migrations'));

  const url = new URL(postgres.url);
  const postgresPort = Number(url.port);
  const sockets = new Set<Socket>();
  let isDown = false;
  const relay = createServer({ noDelay: true }, (client) => {
    if (isDown) return client.destroy();
    const server = connect({ port: postgresPort, host: url.hostname, noDelay: true });
    for (const socket of [client, server]) sockets.add(socket.on('error', () => {}));
    client.pipe(server).pipe(client);
  });
  await once(relay.listen(0, '127.0.0.1'), 'listening');
  url.port = String((relay.address() as AddressInfo).port);

  const db = connectDatabase(url.href, () => {});
  return {
    db,
    setDown(down: boolean) {
      isDown = down;
      if (down) for (const socket of sockets) socket.destroy();
    },
    async close() {
      await db.$disconnect();
      relay.close();
      await postgres.stop();
    },
  };
}
