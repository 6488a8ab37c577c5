import type { Logger } from '../../core/logger.ts';
import { refuseOtherBoardTokens } from '../../services/records/access/shared-token.ts';
import { openHome } from '../home.ts';
import { checkApiAddress } from '../server/api-address-check.ts';
import { openInfrastructure } from '../server/infrastructure.ts';
import { listen, localUrl } from '../server/listener.ts';
import { createLogger } from '../server/logger.ts';
import type { Parts } from '../server/parts.ts';
import { type Role, settingsForRole } from '../server/roles.ts';
import { listenForShutdown } from '../server/shutdown.ts';
import { Teardown } from '../server/teardown.ts';
import { setV8Flags } from '../server/v8-flags.ts';
import { readSettings, type Settings } from '../settings.ts';

export interface ServeOptions {
  pool?: string;
  demo?: boolean;
}

/** Runs until SIGTERM or Ctrl-C, and leaves nothing running. */
export async function serve(role: Role, options: ServeOptions): Promise<void> {
  setV8Flags();
  const settings = settingsForRole(role, readSettings(process.env));
  const logger = createLogger(settings);
  const shutdown = listenForShutdown(settings.SYSTOLE_DRAIN_SEC, logger);
  const teardown = new Teardown();
  try {
    const parts = await start(role, options, settings, { logger, teardown, patience: shutdown.patience });
    if (role !== 'worker') await (await import('../server/greeting.ts')).greet(parts);
    if (options.demo) await (await import('./demo.ts')).addDemo(settings.SYSTOLE_HOME);
    logger.info({ role, version: parts.services.settings.version }, 'Systole is ready');
    await shutdown.requested;
  } finally {
    await teardown.run(logger);
  }
}

async function start(
  role: Role,
  { pool }: ServeOptions,
  settings: Settings,
  { logger, teardown, patience }: { logger: Logger; teardown: Teardown; patience: AbortSignal },
): Promise<Parts> {
  const home = teardown.add(await openHome(settings.SYSTOLE_HOME), (home) => home.close());
  const server = role === 'worker' ? undefined : await listen(settings);
  const codeLoaded = Promise.all([
    import('../server/parts.ts'),
    role === 'api' ? undefined : import('../server/worker-role.ts'),
    server && import('../server/api-role.ts'),
  ]);
  const infrastructure = await openInfrastructure({ settings, logger, teardown, codeLoaded });
  const [{ assembleParts }, workerRole, apiRole] = await codeLoaded;
  const parts = await assembleParts(settings, home, infrastructure, logger, teardown);
  if (role === 'api') await refuseOtherBoardTokens(parts.services.db);
  if (role === 'worker') await checkApiAddress(parts.services.settings.internalUrl, logger);
  // Added before the worker, so that the API is still up while runs drain.
  if (server) teardown.add(server, () => server.close().closeAllConnections());
  const worker =
    workerRole &&
    teardown.add(await workerRole.startWorkerRole(parts, pool ?? null), (worker) => worker.drain(patience));
  if (server && apiRole) {
    const { address, namespace } = infrastructure.temporal;
    const token = parts.services.settings.boardToken;
    home.publishInstance({
      url: localUrl(settings),
      token,
      temporal: { address, namespace },
      databaseUrl: infrastructure.databaseUrl,
      pid: process.pid,
    });
    apiRole.startApiRole(server, parts, worker);
  }
  return parts;
}
