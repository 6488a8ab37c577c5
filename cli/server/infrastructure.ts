import { OperatorError } from '../../core/errors.ts';
import type { Logger } from '../../core/logger.ts';
import { messageOf } from '../../core/text.ts';
import { MigrationError, migrate } from '../../prisma/migrate.ts';
import type { TemporalTarget } from '../../temporal/connection.ts';
import { startEmbeddedTemporal } from '../../temporal/embedded/server.ts';
import { startEmbeddedPostgres } from '../embedded/postgres.ts';
import { installation } from '../installation.ts';
import type { Settings } from '../settings.ts';
import { logSettingsOf } from './log-settings.ts';
import type { Teardown } from './teardown.ts';
import { maybeOutsideTemporal } from './temporal-settings.ts';

/** The two servers that Systole stands on, embedded or outside. */
export interface Infrastructure {
  databaseUrl: string;
  temporal: TemporalTarget;
  temporalTools: { uiUrl: string | null; cliPath: string | null };
}

export interface Opening {
  settings: Settings;
  logger: Logger;
  teardown: Teardown;
  /**
   * Loading code holds the event loop, for long on a busy machine, and a connection that was being made meanwhile would
   * be blamed for the delay. So embedded servers start at once, and no server is called until this resolves.
   */
  codeLoaded?: Promise<unknown>;
}

export async function openInfrastructure(opening: Opening): Promise<Infrastructure> {
  const starts = [openDatabase(opening), openTemporal(opening), checkLogs(opening)] as const;
  // All settle before a failure is thrown, so that the teardown knows of every server that came up.
  await Promise.allSettled(starts);
  const [databaseUrl, temporal] = await Promise.all(starts);
  return { databaseUrl, ...temporal };
}

export async function openDatabase({ settings, logger, teardown, codeLoaded }: Opening): Promise<string> {
  const url =
    settings.DATABASE_URL ??
    teardown.add(await startEmbeddedPostgres({ homePath: settings.SYSTOLE_HOME, logger }), (server) => server.stop())
      .url;
  await codeLoaded;
  const applied = await migrate(url, installation.migrationsPath).catch((error) => {
    if (error instanceof MigrationError) throw new OperatorError(error.message);
    throw new OperatorError(
      `PostgreSQL could not be reached (${messageOf(error) || error.code}): start it, or correct DATABASE_URL.`,
    );
  });
  if (applied.length > 0) logger.info({ migrations: applied }, 'Applied migrations');
  return url;
}

async function openTemporal({
  settings,
  logger,
  teardown,
  codeLoaded,
}: Opening): Promise<Omit<Infrastructure, 'databaseUrl'>> {
  const { SYSTOLE_HOME: homePath, SYSTOLE_TEMPORAL_CLI: cliPath } = settings;
  const temporal = maybeOutsideTemporal(settings);
  if (temporal) {
    await codeLoaded;
    const client = await (await import('../client-temporal.ts')).reachTemporal(temporal);
    await client.connection.close();
    return { temporal, temporalTools: { uiUrl: settings.SYSTOLE_TEMPORAL_UI_URL ?? null, cliPath: cliPath ?? null } };
  }
  const server = teardown.add(await startEmbeddedTemporal({ homePath, logger, cliPath }), ({ stop }) => stop());
  return {
    temporal: { address: server.address, namespace: server.namespace },
    temporalTools: { uiUrl: server.uiUrl, cliPath: server.cliPath },
  };
}

async function checkLogs({ settings, logger, codeLoaded }: Opening): Promise<void> {
  await codeLoaded;
  await (await import('./log-store-check.ts')).checkLogStore(logSettingsOf(settings), logger);
}
