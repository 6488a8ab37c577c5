// Checks of the servers and the disk. Each asks its server directly, so that it works when Systole is down.
import { existsSync, statfsSync } from 'node:fs';
import type { Client } from '@temporalio/client';
import pg from 'pg';
import { OperatorError } from '../../../core/errors.ts';
import { messageOf } from '../../../core/text.ts';
import { Api, findServer, type Server } from '../../client.ts';
import { maybeTemporalTarget, reachTemporal, TemporalUnreachable } from '../../client-temporal.ts';
import type { Settings } from '../../settings.ts';
import { type Finding, failed, notChecked, passed } from './finding.ts';

const TIMEOUT_MS = 10_000;
const RESTARTS_BY_ITSELF =
  'Systole restarts an embedded server by itself, and logs why if it cannot. You must start an external server yourself.';

interface ServerState {
  finding: Finding;
  server?: Server;
  /** What the server says it cannot reach. Undefined when it does not answer. */
  down?: string[];
}

export async function checkServer(): Promise<ServerState> {
  let server: Server | undefined;
  try {
    server = findServer();
    const down = await new Api(server, TIMEOUT_MS).partsDown();
    return { server, down, finding: passed('Server', `Answers at ${server.url}.`) };
  } catch (error) {
    if (!(error instanceof OperatorError)) throw error;
    const hint = server?.pid
      ? `Its process, ${server.pid}, is alive: read its log, and restart it if this lasts. Queued wakes are kept.`
      : undefined;
    return { server, finding: failed('Server', error.message, hint) };
  }
}

export async function checkPostgres(settings: Settings, state: ServerState): Promise<Finding> {
  const url = settings.DATABASE_URL ?? state.server?.databaseUrl;
  if (!url) return askServerAbout('PostgreSQL', 'DATABASE_URL', state);
  const client = new pg.Client({
    connectionString: url,
    connectionTimeoutMillis: TIMEOUT_MS,
    query_timeout: TIMEOUT_MS,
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
    const action = settings.DATABASE_URL ? 'Start it, or correct DATABASE_URL.' : RESTARTS_BY_ITSELF;
    return failed('PostgreSQL', message, `${action} Meanwhile the API answers 503, and runs keep their results.`);
  }
}

export async function checkTemporal(
  settings: Settings,
  state: ServerState,
): Promise<{ finding: Finding; client?: Client }> {
  const target = maybeTemporalTarget(settings, state.server);
  if (!target) return { finding: askServerAbout('Temporal', 'TEMPORAL_ADDRESS', state) };
  try {
    const client = await reachTemporal(target);
    const message = `Answers at ${target.address}, in the namespace ${target.namespace}.`;
    return { client, finding: reached('Temporal', message, state) };
  } catch (error) {
    if (!(error instanceof TemporalUnreachable)) throw error;
    const action = settings.TEMPORAL_ADDRESS ? `You can ${error.hint}.` : RESTARTS_BY_ITSELF;
    return { finding: failed('Temporal', `${error.problem}.`, `${action} Meanwhile wakes are accepted and queued.`) };
  }
}

function reached(check: 'PostgreSQL' | 'Temporal', message: string, { down }: ServerState): Finding {
  if (!down?.includes(check)) return passed(check, message);
  const hint = "If it has just restarted, try again. Otherwise check the server's settings and its network.";
  return failed(check, `${message} But the Systole server cannot reach it.`, hint);
}

function askServerAbout(check: 'PostgreSQL' | 'Temporal', setting: string, { down }: ServerState): Finding {
  if (!down) return notChecked(check, `the Systole server is down and ${setting} is not set`);
  if (!down.includes(check)) return passed(check, 'The server reaches it.');
  return failed(check, 'The server cannot reach it.', `Start it, or correct the server's ${setting}.`);
}

const GIBIBYTE = 2 ** 30;
const LOW_BYTES = GIBIBYTE;
const FULL_BYTES = GIBIBYTE / 10;

export function checkDisk({ SYSTOLE_HOME, SYSTOLE_LOG_BASE_PATH }: Settings, server: Server | undefined): Finding[] {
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
  if (freeBytes >= LOW_BYTES) return passed('Disk', message);
  const hint =
    'Free some space: on a full disk, logs are cut and PostgreSQL stops. A lower SYSTOLE_LOG_RETENTION_DAYS keeps fewer logs.';
  return { check: 'Disk', level: freeBytes < FULL_BYTES ? 'fail' : 'warn', message, hint };
}
