import { randomBytes } from 'node:crypto';
import { join } from 'node:path';
import type { Client } from '@temporalio/client';
import { createExecutor } from '../../activities/execution/executor.ts';
import type { Executor } from '../../activities/execution/types.ts';
import type { Supervisor } from '../../activities/processes/types.ts';
import { KeptRuns } from '../../activities/worker/kept-runs.ts';
import type { Logger } from '../../core/logger.ts';
import { repeat } from '../../core/repeat.ts';
import { SECOND_MS } from '../../core/time.ts';
import { connectDatabase } from '../../prisma/client.ts';
import { createRunLogs } from '../../services/base/logs/run-logs.ts';
import { createOutbox } from '../../services/base/outbox.ts';
import { openPubSub } from '../../services/base/pubsub.ts';
import type { Services } from '../../services/base/services.ts';
import { newToken } from '../../services/base/tokens.ts';
import { createVault } from '../../services/base/vault.ts';
import { checkSecretsKey } from '../../services/records/secrets/secrets.ts';
import { connectClient, workflowsOf } from '../../temporal/client.ts';
import type { Home } from '../home.ts';
import { installation } from '../installation.ts';
import type { Settings } from '../settings.ts';
import { keptRunsPath, superviseHome, workerIdOf } from './home-processes.ts';
import type { Infrastructure } from './infrastructure.ts';
import { localUrl } from './listener.ts';
import { logSettingsOf } from './log-settings.ts';
import type { Teardown } from './teardown.ts';

const SWEEP_MS = 2000;
const MAX_LOCK_WAIT_MS = 10_000;

/** What the API and the worker both use. */
export interface Parts {
  settings: Settings;
  infrastructure: Infrastructure;
  services: Services;
  client: Client;
  workerId: string;
  homeMark: string;
  keptRuns: KeptRuns;
  supervisor: Supervisor;
  executor: Executor;
}

export async function assembleParts(
  settings: Settings,
  home: Home,
  infrastructure: Infrastructure,
  logger: Logger,
  teardown: Teardown,
): Promise<Parts> {
  const db = teardown.add(
    connectDatabase(infrastructure.databaseUrl, (error) =>
      logger.debug({ cause: error.message }, 'A connection to PostgreSQL failed'),
    ),
    (db) => db.$disconnect(),
  );
  const vault = createVault(
    settings.SYSTOLE_SECRETS_KEY ?? home.keep('secrets-key', () => randomBytes(32).toString('hex')),
  );
  const client = connectClient(infrastructure.temporal);
  const workflows = workflowsOf(client);
  const internalUrl = settings.SYSTOLE_INTERNAL_URL ?? localUrl(settings);
  const detachMs = settings.SYSTOLE_DETACH_SEC * SECOND_MS;
  const [pubsub, { supervisor, keptRuns }] = await Promise.all([
    openPubSub(infrastructure.databaseUrl, logger).then((pubsub) => teardown.add(pubsub, () => pubsub.close())),
    superviseHome(home, { logger, detachMs, apiUrl: internalUrl }).then((supervisor) => {
      const keptRuns = new KeptRuns(keptRunsPath(home.path), vault, supervisor.origin);
      // A start that fails half-way leaves the kept runs to the next one.
      return teardown.add({ supervisor, keptRuns }, () => keptRuns.runIds().length > 0 || supervisor.close());
    }),
    checkSecretsKey({ db, vault }),
  ]);

  const prices = settings.SYSTOLE_PRICES_FILE ?? {};
  const executor = createExecutor({
    workspacesPath: join(home.path, 'workspaces'),
    scratchPath: join(home.path, 'scratch'),
    prices,
    processes: supervisor,
    relayed: supervisor.relayed,
    keptRunIds: keptRuns.runIds(),
    sandbox: {
      isRequired: settings.SYSTOLE_SANDBOX === 'required',
      privatePaths: [home.path, settings.SYSTOLE_LOG_BASE_PATH ?? []].flat(),
    },
    serverEnv: process.env,
    logger,
  });
  const services: Services = {
    db,
    logger,
    vault,
    pubsub,
    workflows,
    outbox: createOutbox(db, workflows, logger),
    logs: createRunLogs({ settings: logSettingsOf(settings), db, logger, detachMs }),
    adapters: executor.catalogue,
    maxLockWaitMs: MAX_LOCK_WAIT_MS,
    settings: {
      version: installation.version,
      boardToken: settings.SYSTOLE_BOARD_TOKEN ?? home.keep('board-token', () => newToken('board')),
      publicUrl: settings.SYSTOLE_PUBLIC_URL ?? internalUrl,
      internalUrl,
      minIntervalSec: settings.SYSTOLE_MIN_INTERVAL_SEC,
      leaseSec: settings.SYSTOLE_LEASE_SEC,
      logRetentionDays: settings.SYSTOLE_LOG_RETENTION_DAYS,
      prices,
    },
  };
  teardown.add(repeat('deliver signals to Temporal', SWEEP_MS, logger, services.outbox.sweep), (sweeps) =>
    sweeps.stop(),
  );
  return {
    settings,
    infrastructure,
    services,
    client,
    workerId: workerIdOf(home),
    homeMark: home.mark,
    keptRuns,
    supervisor,
    executor,
  };
}
