// The checks that everything else stands on. Each asks its server directly, so that it works when Systole is down.
import type { Client } from '@temporalio/client';
import pg from 'pg';
import { OperatorError } from '../../../core/errors.ts';
import { messageOf } from '../../../core/text.ts';
import { Api, findServer, type Server } from '../../client.ts';
import { maybeTemporalTarget, reachTemporal, TemporalOutOfReach } from '../../client-temporal.ts';
import type { Settings } from '../../settings.ts';
import { type Finding, notChecked } from './finding.ts';

const TIMEOUT_MS = 10_000;
const RESTARTS_BY_ITSELF =
  'Systole restarts an embedded server by itself, and its log says why it cannot. An outside one is yours to start.';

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
    const down = await new Api(server, TIMEOUT_MS).partsDown();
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
    const mend = settings.DATABASE_URL ? 'Start it, or correct DATABASE_URL.' : RESTARTS_BY_ITSELF;
    const cure = `${mend} Meanwhile the API answers 503, and runs keep their results.`;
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
    if (!(error instanceof TemporalOutOfReach)) throw error;
    const mend = settings.TEMPORAL_ADDRESS ? `You can ${error.cure}.` : RESTARTS_BY_ITSELF;
    const cure = `${mend} Meanwhile wakes are accepted, and wait.`;
    return { finding: { check: 'Temporal', level: 'fail', message: `${error.problem}.`, cure } };
  }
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
