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

/** The two servers that Systole stands on, embedded or outside. */
export interface Backing {
  databaseUrl: string;
  temporal: TemporalTarget;
  temporalTools: { uiUrl: string | null; cliPath: string | null };
}

export async function openBacking(settings: Settings, logger: Logger, teardown: Teardown): Promise<Backing> {
  const logSettings = logSettingsOf(settings);
  const starts = [
    openDatabase(settings, logger, teardown),
    openTemporal(settings, logger, teardown),
    import('./preflight.ts').then(({ checkLogStore }) => checkLogStore(logSettings, logger)),
  ] as const;
  // All settle before a failure is thrown, so that the teardown knows of every server that came up.
  await Promise.allSettled(starts);
  const [databaseUrl, temporal] = await Promise.all(starts);
  return { databaseUrl, ...temporal };
}

export async function openDatabase(settings: Settings, logger: Logger, teardown: Teardown): Promise<string> {
  const url =
    settings.DATABASE_URL ??
    teardown.add(await startEmbeddedPostgres({ homePath: settings.SYSTOLE_HOME, logger }), (server) => server.stop())
      .url;
  const applied = await migrate(url, installation.migrationsPath).catch((error) => {
    if (error instanceof MigrationError) throw new OperatorError(error.message);
    throw new OperatorError(
      `PostgreSQL could not be reached (${messageOf(error) || error.code}): start it, or correct DATABASE_URL.`,
    );
  });
  if (applied.length > 0) logger.info({ migrations: applied }, 'Applied migrations');
  return url;
}

async function openTemporal(
  settings: Settings,
  logger: Logger,
  teardown: Teardown,
): Promise<Omit<Backing, 'databaseUrl'>> {
  const { SYSTOLE_HOME: homePath, SYSTOLE_TEMPORAL_CLI: cliPath, TEMPORAL_ADDRESS: address } = settings;
  if (address) {
    const temporal = outsideTemporal(settings, address);
    await (await import('./preflight.ts')).checkTemporal(temporal);
    return { temporal, temporalTools: { uiUrl: settings.SYSTOLE_TEMPORAL_UI_URL ?? null, cliPath: cliPath ?? null } };
  }
  const server = teardown.add(await startEmbeddedTemporal({ homePath, logger, cliPath }), ({ stop }) => stop());
  return {
    temporal: { address: server.address, namespace: server.namespace },
    temporalTools: { uiUrl: server.uiUrl, cliPath: server.cliPath },
  };
}

export function outsideTemporal(settings: Settings, address: string): TemporalTarget {
  const { TEMPORAL_TLS_CLIENT_CERT_PATH: crt, TEMPORAL_TLS_CLIENT_KEY_PATH: key, TEMPORAL_API_KEY: apiKey } = settings;
  if (Boolean(crt) !== Boolean(key))
    throw new OperatorError(
      'A client certificate needs its key: set both TEMPORAL_TLS_CLIENT_CERT_PATH and TEMPORAL_TLS_CLIENT_KEY_PATH.',
    );
  const tls = {
    clientCertPair: crt && key && { crt, key },
    serverRootCACertificate: settings.TEMPORAL_TLS_SERVER_CA_CERT_PATH,
    serverNameOverride: settings.TEMPORAL_TLS_SERVER_NAME,
  };
  const usesTls = settings.TEMPORAL_TLS ?? (Boolean(apiKey) || Object.values(tls).some(Boolean));
  return { address, namespace: settings.TEMPORAL_NAMESPACE, apiKey, tls: usesTls && tls };
}
