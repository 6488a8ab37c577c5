// The checks that everything else stands on. Each asks its server directly, so that it works when Systole is down.
import { existsSync, statfsSync } from 'node:fs';
import type { Client } from '@temporalio/client';
import pg from 'pg';
import { OperatorError } from '../../../core/errors.ts';
import { messageOf } from '../../../core/text.ts';
import { Api, findServer, type Server } from '../../client.ts';
import { maybeTemporalTarget, reachTemporal } from '../../client-temporal.ts';
import type { Settings } from '../../settings.ts';
import { partsDown } from '../status.ts';
import { type Finding, notChecked } from './finding.ts';

const PATIENCE_MS = 10_000;
const GIBIBYTE = 2 ** 30;
const LOW_BYTES = GIBIBYTE;
const FULL_BYTES = GIBIBYTE / 10;

export interface ServerState {
  finding: Finding;
  server?: Server;
  /** What the server says it cannot reach. Undefined when it does not answer. */
  down?: string[];
}

export async function checkServer(): Promise<ServerState> {
  let server: Server | undefined;
  try {
    server = findServer();
    const down = await partsDown(new Api(server, PATIENCE_MS));
    return { server, down, finding: { check: 'Server', level: 'ok', message: `Answers at ${server.url}.` } };
  } catch (error) {
    if (!(error instanceof OperatorError)) throw error;
    const cure = server?.pid
      ? `Its process, ${server.pid}, is alive: read its log, and restart it if this lasts. Queued wakes are kept.`
      : undefined;
    return { server, finding: { check: 'Server', level: 'fail', message: error.message, cure } };
  }
}

export async function checkPostgres(settings: Settings, state: ServerState): Promise<Finding> {
  const url = settings.DATABASE_URL ?? state.server?.databaseUrl;
  if (!url) return asTheServerSees('PostgreSQL', 'DATABASE_URL', state);
  const client = new pg.Client({
    connectionString: url,
    connectionTimeoutMillis: PATIENCE_MS,
    query_timeout: PATIENCE_MS,
  });
  // A lost connection also rejects the query, which is where it gets reported.
  client.on('error', () => {});
  const address = `${client.host}:${client.port}`;
  try {
    await client.connect();
    const { rows } = await client.query('SELECT pg_size_pretty(pg_database_size(current_database())) AS size');
    await client.end();
    return reached('PostgreSQL', `Answers at ${address}, and holds ${rows[0].size}.`, state);
  } catch (error) {
    const message = `PostgreSQL does not answer at ${address} (${messageOf(error) || 'no connection'}).`;
    const cure = `${cureFor('DATABASE_URL', settings)} Meanwhile the API answers 503, and runs keep their results.`;
    return { check: 'PostgreSQL', level: 'fail', message, cure };
  }
}

export async function checkTemporal(
  settings: Settings,
  state: ServerState,
): Promise<{ finding: Finding; client?: Client }> {
  const target = maybeTemporalTarget(settings, state.server);
  if (!target) return { finding: asTheServerSees('Temporal', 'TEMPORAL_ADDRESS', state) };
  try {
    const client = await reachTemporal(target);
    return {
      client,
      finding: reached('Temporal', `Answers at ${target.address}, in the namespace ${target.namespace}.`, state),
    };
  } catch (error) {
    const cure = `${cureFor('TEMPORAL_ADDRESS', settings)} Meanwhile wakes are accepted, and wait.`;
    return { finding: { check: 'Temporal', level: 'fail', message: messageOf(error), cure } };
  }
}

function cureFor(setting: 'DATABASE_URL' | 'TEMPORAL_ADDRESS', settings: Settings): string {
  return settings[setting]
    ? `Start it, or correct ${setting}.`
    : 'Systole restarts an embedded server by itself, and its log says why it cannot. An outside one is yours to start.';
}

function reached(check: 'PostgreSQL' | 'Temporal', message: string, { down }: ServerState): Finding {
  if (!down?.includes(check)) return { check, level: 'ok', message };
  const cure = "If it has only just come back, ask again. Otherwise check the server's settings and its network.";
  return { check, level: 'fail', message: `${message} But the Systole server cannot reach it.`, cure };
}

function asTheServerSees(check: 'PostgreSQL' | 'Temporal', setting: string, { down }: ServerState): Finding {
  if (!down) return notChecked(check, `an embedded one starts with the server, and ${setting} names no other`);
  if (!down.includes(check)) return { check, level: 'ok', message: 'The server reaches it.' };
  return {
    check,
    level: 'fail',
    message: 'The server cannot reach it.',
    cure: `Start it, or correct the server's ${setting}.`,
  };
}

export function checkDisk({ SYSTOLE_HOME, SYSTOLE_LOG_BASE_PATH }: Settings, { server }: ServerState): Finding[] {
  const isRemote = server && !server.pid;
  const paths = [SYSTOLE_HOME, SYSTOLE_LOG_BASE_PATH ?? ''].filter((path) => existsSync(path));
  if (isRemote && !process.env.SYSTOLE_HOME) return [notChecked('Disk', "the server's home is not on this machine")];
  if (paths.length === 0) return [notChecked('Disk', `there is no ${SYSTOLE_HOME}`)];
  return paths.map((path) => {
    const { bavail, bsize } = statfsSync(path);
    return judgeDisk(path, bavail * bsize);
  });
}

export function judgeDisk(path: string, freeBytes: number): Finding {
  const message = `${(freeBytes / GIBIBYTE).toFixed(freeBytes < LOW_BYTES ? 2 : 0)} GiB is free under ${path}.`;
  if (freeBytes >= LOW_BYTES) return { check: 'Disk', level: 'ok', message };
  const cure =
    'Make room: on a full disk, logs are cut and PostgreSQL stops. A lower SYSTOLE_LOG_RETENTION_DAYS keeps fewer logs.';
  return { check: 'Disk', level: freeBytes < FULL_BYTES ? 'fail' : 'warn', message, cure };
}
