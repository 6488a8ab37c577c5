import { OperatorError } from '../../core/errors.ts';
import type { Logger } from '../../core/logger.ts';
import { messageOf } from '../../core/text.ts';
import { MigrationError, migrate } from '../../prisma/migrate.ts';
import type { TemporalTarget } from '../../temporal/connection.ts';
import { startEmbeddedTemporal } from '../../temporal/embedded/server.ts';
import { startEmbeddedPostgres } from '../embedded/postgres.ts';
import { installation } from '../installation.ts';
import { maybeExternalTemporal, type Settings } from '../settings.ts';
import { checkLogStore, logSettingsOf } from './log-settings.ts';
import type { Teardown } from './teardown.ts';

/** PostgreSQL and Temporal, embedded or external. */
export interface Infrastructure {
  databaseUrl: string;
  temporal: TemporalTarget;
  temporalTools: { uiUrl: string | null; cliPath: string | null };
}

interface StartupOptions {
  settings: Settings;
  logger: Logger;
  teardown: Teardown;
  /**
   * Loading code blocks the event loop, which could make a connection attempt time out. So embedded servers start at
   * once, but no server is called until this resolves.
   */
  codeLoaded?: Promise<unknown>;
}

export async function openInfrastructure(options: StartupOptions): Promise<Infrastructure> {
  const starts = [openDatabase(options), openTemporal(options), checkLogs(options)] as const;
  // Wait for all before throwing, so that the teardown knows every server that started.
  await Promise.allSettled(starts);
  const [databaseUrl, temporal] = await Promise.all(starts);
  return { databaseUrl, ...temporal };
}

export async function openDatabase({ settings, logger, teardown, codeLoaded }: StartupOptions): Promise<string> {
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

async function openTemporal(options: StartupOptions): Promise<Omit<Infrastructure, 'databaseUrl'>> {
  const { settings, logger, teardown, codeLoaded } = options;
  const { SYSTOLE_HOME: homePath, SYSTOLE_TEMPORAL_CLI: cliPath } = settings;
  const temporal = maybeExternalTemporal(settings);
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

async function checkLogs({ settings, logger, codeLoaded }: StartupOptions): Promise<void> {
  await codeLoaded;
  await checkLogStore(logSettingsOf(settings), logger);
}
