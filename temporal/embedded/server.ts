import { existsSync, mkdirSync, readFileSync, realpathSync, renameSync, rmSync, writeFileSync } from 'node:fs';
import { availableParallelism } from 'node:os';
import { join } from 'node:path';
import type { Logger } from '../../core/logger.ts';
import { findTemporalCli, NO_NEWS_FLAG, type TemporalCli } from './cli.ts';
import { LOOPBACK } from './ports.ts';
import { endProcesses, runCommand } from './processes.ts';
import { type ServerCommand, type ServerProcess, ServerStartError, spawnServer } from './server-process.ts';
import { supervise } from './supervisor.ts';

const NAMESPACE = 'default';
const RETENTION = '168h';
const DATABASE_FILE = 'temporal.db';
const DATABASE_CHECK_INTERVAL_MS = 2000;
const UNREADABLE_DATABASE = /not a database|malformed|no such (table|column)/i;

// Commits do not wait for the disk. A power cut may lose the last ones, which are then restored from PostgreSQL.
const PRAGMAS = ['journal_mode=WAL', 'synchronous=NORMAL'];

// Temporal's defaults suit a cluster. The embedded server is one process with one SQLite connection.
const DYNAMIC_CONFIG = {
  // The default rate delays every task that is not dispatched eagerly.
  'history.transferProcessorMaxPollRPS': 1000,
  // By default no timer is shorter than a second.
  'history.timerProcessorMaxTimeShift': '10ms',
  // Partitions spread a queue over hosts. On one host they only cost memory.
  'matching.numTaskqueueReadPartitions': 1,
  'matching.numTaskqueueWritePartitions': 1,
  // By default these are up to 512 each, all of which would wait for the same connection.
  'history.transferProcessorSchedulerWorkerCount': 16,
  'history.timerProcessorSchedulerWorkerCount': 16,
  'history.visibilityProcessorSchedulerWorkerCount': 4,
  'history.memoryTimerProcessorSchedulerWorkerCount': 4,
  'history.archivalProcessorSchedulerWorkerCount': 1,
  'history.ReplicationProcessorSchedulerWorkerCount': 1,
  'history.ReplicationLowPriorityProcessorSchedulerWorkerCount': 1,
  // By default 128,000 workflows stay in memory for an hour after their last task.
  'history.hostLevelCacheMaxSize': 2000,
  // By default the server reports its version and platform to Temporal, to ask for updates.
  'frontend.enableServerVersionCheck': false,
};

const TUNING_FLAGS = [
  ...PRAGMAS.flatMap((pragma) => ['--sqlite-pragma', pragma]),
  ...Object.entries(DYNAMIC_CONFIG).flatMap(([key, value]) => [
    '--dynamic-config-value',
    `${key}=${JSON.stringify(value)}`,
  ]),
];

/** With all cores, Go's scheduler uses a tenth more CPU to wake threads for work that is sequential anyway. */
const TUNING_ENV = { GOMAXPROCS: String(Math.ceil(availableParallelism() / 2)) };

type Ports = Record<'grpc' | 'ui', number>;

interface EmbeddedTemporalOptions {
  homePath: string;
  logger: Logger;
  cliPath?: string;
}

interface EmbeddedTemporal {
  address: string;
  namespace: string;
  uiUrl: string;
  cliPath: string;
  stop(): Promise<void>;
}

interface Setup {
  cli: TemporalCli;
  folder: string;
  logger: Logger;
}

function isServerOf(folder: string): (commandLine: string) => boolean {
  return (commandLine) => commandLine.includes(` start-dev --db-filename ${join(folder, DATABASE_FILE)} `);
}

/** Ends the Temporal that a killed server left. The caller holds the home's lock. */
export function endLeftoverTemporal(homePath: string): Promise<void> {
  return endProcesses(isServerOf(join(realpathSync(homePath), 'temporal')));
}

/** Runs Temporal's development server on a file in the home. The caller holds the home's lock. */
export async function startEmbeddedTemporal(options: EmbeddedTemporalOptions): Promise<EmbeddedTemporal> {
  const { homePath, logger } = options;
  const cli = await findTemporalCli(options);
  const folder = join(realpathSync(homePath), 'temporal');
  const { ports, stop } = await supervise({
    name: 'Temporal',
    logger,
    usualPorts: { grpc: 7233, ui: 8233 },
    ownsProcess: isServerOf(folder),
    launch: (ports, abort) => launch({ cli, folder, logger }, ports, abort),
  });
  return {
    address: `${LOOPBACK}:${ports.grpc}`,
    namespace: NAMESPACE,
    uiUrl: `http://${LOOPBACK}:${ports.ui}`,
    cliPath: cli.path,
    stop,
  };
}

async function launch(setup: Setup, ports: Ports, abort: AbortSignal): Promise<ServerProcess> {
  const { cli, folder } = setup;
  const versionPath = join(folder, 'version');
  if (existsSync(join(folder, DATABASE_FILE))) {
    // The server cannot migrate its database. The version file is written last, so without it the setup is incomplete.
    const version = existsSync(versionPath) ? readFileSync(versionPath, 'utf8').trim() : undefined;
    if (version !== cli.version) {
      setAside(setup, version ? `it is from CLI ${version}, and this is ${cli.version}` : 'it was never finished');
    } else {
      try {
        return stopWhenDatabaseIsGone(await spawnServer(serverCommand(setup, ports), abort), folder);
      } catch (error) {
        if (!(error instanceof ServerStartError && UNREADABLE_DATABASE.test(error.output))) throw error;
        setAside(setup, 'it cannot be read');
      }
    }
  }

  mkdirSync(folder, { recursive: true, mode: 0o700 });
  rmSync(versionPath, { force: true });
  const server = await spawnServer(serverCommand(setup, ports), abort);
  const target = ['--address', `${LOOPBACK}:${ports.grpc}`, '--namespace', NAMESPACE];
  // The user's own profiles may hold an API key or TLS settings that are meant for another server.
  const noProfiles = ['--disable-config-file', '--disable-config-env'];
  await runCommand([cli.path, 'operator', 'namespace', 'update', ...target, ...noProfiles, '--retention', RETENTION]);
  writeFileSync(versionPath, `${cli.version}\n`);
  return stopWhenDatabaseIsGone(server, folder);
}

function serverCommand({ cli, folder }: Setup, ports: Ports): ServerCommand {
  return {
    name: 'Temporal',
    command: [
      ...[cli.path, 'server', 'start-dev', '--db-filename', join(folder, DATABASE_FILE)],
      ...['--ip', LOOPBACK, '--port', String(ports.grpc), '--ui-port', String(ports.ui)],
      ...['--log-level', 'error', ...TUNING_FLAGS],
      ...(cli.hasNewsFeed ? [NO_NEWS_FLAG] : []),
    ],
    env: TUNING_ENV,
    readyPattern: /Server: +\S+:\d+/,
    stopSignal: 'SIGTERM',
    hint: `delete ${folder}, which is rebuilt from PostgreSQL, or set TEMPORAL_ADDRESS to a server of your own`,
  };
}

function setAside({ folder, logger }: Setup, reason: string): void {
  const asidePath = `${folder}.old`;
  rmSync(asidePath, { recursive: true, force: true });
  renameSync(folder, asidePath);
  logger.warn({ reason, path: asidePath }, "Temporal's data was moved away; workflows are rebuilt from PostgreSQL");
}

/** A server would keep writing to its deleted file. Stopping it makes the supervisor restart it with a new one. */
function stopWhenDatabaseIsGone(server: ServerProcess, folder: string): ServerProcess {
  const timer = setInterval(() => {
    if (!existsSync(join(folder, DATABASE_FILE))) void server.stop();
  }, DATABASE_CHECK_INTERVAL_MS);
  void server.ended.then(() => clearInterval(timer));
  return server;
}
