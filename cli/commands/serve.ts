import { setFlagsFromString } from 'node:v8';
import type { Logger } from '../../core/logger.ts';
import { refuseOtherBoardTokens } from '../../services/records/access/shared-token.ts';
import { openHome } from '../home.ts';
import type { ApiRole } from '../server/api-role.ts';
import { openInfrastructure } from '../server/infrastructure.ts';
import { listen, localUrl } from '../server/listener.ts';
import { createLogger } from '../server/logger.ts';
import type { Parts } from '../server/parts.ts';
import { checkApiAddress, type Role, settingsForRole } from '../server/roles.ts';
import { listenForShutdown, type Shutdown } from '../server/shutdown.ts';
import { Teardown } from '../server/teardown.ts';
import { readSettings, type Settings } from '../settings.ts';

export interface ServeOptions {
  pool?: string;
  demo?: boolean;
}

/** Runs until SIGTERM or Ctrl-C, and leaves nothing running unless it is asked to keep its runs. */
export async function serve(role: Role, options: ServeOptions): Promise<void> {
  setV8Flags();
  const settings = settingsForRole(role, readSettings(process.env));
  const logger = createLogger(settings);
  const shutdown = listenForShutdown(settings.SYSTOLE_DRAIN_SEC, logger);
  const teardown = new Teardown();
  try {
    const parts = await start(role, options, settings, { logger, teardown, shutdown });
    if (role !== 'worker') await printLinks(parts);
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
  { logger, teardown, shutdown }: { logger: Logger; teardown: Teardown; shutdown: Shutdown },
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
  let api: ApiRole | undefined;
  if (server) {
    teardown.add(server, async () => {
      await api?.drain(shutdown.drainDeadline);
      server.close().closeAllConnections();
    });
  }
  const worker =
    workerRole &&
    teardown.add(await workerRole.startWorkerRole(parts, pool ?? null), (worker) => worker.stop(shutdown));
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
    api = apiRole.startApiRole(server, parts, worker);
  }
  return parts;
}

/** Call this before the server's code is loaded. If Node lacks a flag, it prints a warning and continues. */
function setV8Flags(): void {
  // Prisma's WebAssembly query compiler runs once for each query shape. Optimising it would hold 55 MB permanently.
  setFlagsFromString('--no-wasm-dynamic-tiering');
  setFlagsFromString('--no-wasm-tier-up');
  // This affects only the workflow thread, which starts later and would use 32 MB for short-lived objects.
  setFlagsFromString('--max-semi-space-size=2');
}

/** The link is printed and not logged, because it is a credential (valid once, for ten minutes). */
async function printLinks({ services, infrastructure }: Parts): Promise<void> {
  const { createLoginLink } = await import('../../services/records/access/board-sessions.ts');
  const { url } = await createLoginLink(services);
  const { uiUrl } = infrastructure.temporalTools;
  process.stderr.write(`\n  Dashboard    ${url}\n${uiUrl ? `  Temporal UI  ${uiUrl}\n` : ''}\n`);
}
