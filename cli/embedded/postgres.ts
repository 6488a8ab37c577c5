import { randomBytes } from 'node:crypto';
import { existsSync, mkdirSync, mkdtempSync, readdirSync, readFileSync, realpathSync, rmSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { OperatorError } from '../../core/errors.ts';
import type { Logger } from '../../core/logger.ts';
import { LOOPBACK } from '../../temporal/embedded/ports.ts';
import { endProcesses, listProcesses, runCommand } from '../../temporal/embedded/processes.ts';
import { type ServerCommand, spawnServer } from '../../temporal/embedded/server-process.ts';
import { supervise } from '../../temporal/embedded/supervisor.ts';
import { readOrCreateKeyFile, renameDurably } from '../home.ts';
import { findPostgresBinaries, type PostgresBinaries } from './postgres-binaries.ts';

const USER = 'systole';
const DRAFT_PREFIX = 'initdb-';

const SETTINGS = {
  listen_addresses: LOOPBACK,
  unix_socket_directories: '',
  timezone: 'UTC',
  fsync: 'on',
  shared_buffers: '32MB',
  jit: 'off',
  // These two settings avoid four idle processes.
  io_method: 'sync',
  max_logical_replication_workers: 0,
  // Readiness is read from the log.
  logging_collector: 'off',
  log_destination: 'stderr',
  lc_messages: 'C',
};

interface Cluster {
  binaries: PostgresBinaries;
  folder: string;
  dataPath: string;
  passwordPath: string;
}

/** Every process of the server shows this name, even a backend that has outlived its postmaster. */
function clusterNameOf(dataPath: string): string {
  const { dev, ino } = statSync(dataPath, { bigint: true });
  return `systole-${dev}-${ino}`;
}

function isOfCluster(name: string): (commandLine: string) => boolean {
  return (commandLine) =>
    commandLine.startsWith(`postgres: ${name}: `) || commandLine.includes(`/postgres --cluster_name=${name} `);
}

/** Ends the PostgreSQL that a killed server left. The caller holds the home's lock. */
export async function endLeftoverPostgres(homePath: string): Promise<void> {
  const dataPath = join(homePath, 'postgres', 'data');
  if (existsSync(dataPath)) await endProcesses(isOfCluster(clusterNameOf(dataPath)));
}

/** Starts PostgreSQL on a cluster in the home, and creates the cluster if needed. The caller holds the home's lock. */
export async function startEmbeddedPostgres({
  homePath,
  logger,
}: {
  homePath: string;
  logger: Logger;
}): Promise<{ url: string; stop(): Promise<void> }> {
  const folder = join(realpathSync(homePath), 'postgres');
  const binaries = await findPostgresBinaries();
  const cluster = { binaries, folder, dataPath: join(folder, 'data'), passwordPath: join(folder, 'password') };
  const password = readOrCreatePassword(cluster);
  if (!existsSync(cluster.dataPath)) {
    logger.info({ path: cluster.dataPath }, 'Creating the database');
    await createCluster(cluster);
  }

  const clusterName = clusterNameOf(cluster.dataPath);
  const { ports, stop } = await supervise({
    name: 'PostgreSQL',
    logger,
    usualPorts: { sql: 5432 },
    ownsProcess: isOfCluster(clusterName),
    launch({ sql }, abort) {
      removeStalePidFile(cluster);
      binaries.setOwner(cluster.dataPath);
      return spawnServer(serverCommand(cluster, clusterName, sql), abort);
    },
  });
  return { url: `postgresql://${USER}:${encodeURIComponent(password)}@${LOOPBACK}:${ports.sql}/postgres`, stop };
}

function readOrCreatePassword({ folder, dataPath, passwordPath }: Cluster): string {
  mkdirSync(folder, { recursive: true, mode: 0o700 });
  return readOrCreateKeyFile(passwordPath, () => {
    if (!existsSync(dataPath)) return randomBytes(24).toString('hex');
    throw new OperatorError(`The database's password is missing: restore ${passwordPath} from a backup.`);
  });
}

/** Builds the cluster in a draft folder and then renames it, so an interrupted start leaves no partial cluster. */
async function createCluster({ binaries, folder, dataPath, passwordPath }: Cluster): Promise<void> {
  await endProcesses((commandLine) => commandLine.includes(`/initdb --pgdata=${join(folder, DRAFT_PREFIX)}`));
  for (const name of readdirSync(folder).filter((entry) => entry.startsWith(DRAFT_PREFIX))) {
    rmSync(join(folder, name), { recursive: true, force: true, maxRetries: 10 });
  }

  const draftPath = mkdtempSync(join(folder, DRAFT_PREFIX));
  binaries.setOwner(draftPath);
  await runCommand([
    ...[...binaries.initdb, `--pgdata=${draftPath}`],
    ...[`--username=${USER}`, `--pwfile=${passwordPath}`, '--auth=scram-sha-256'],
    // The built-in provider supports Unicode letter case, and needs no locale on the host.
    ...['--encoding=UTF8', '--locale=C', '--locale-provider=builtin', '--builtin-locale=C.UTF-8'],
  ]).catch((cause: Error) => {
    throw new OperatorError(
      `The database could not be created (${cause.message}): check that ${folder} is writable and has room, or set DATABASE_URL.`,
      { cause },
    );
  });
  renameDurably(draftPath, dataPath);
}

/** PostgreSQL does not start if this file is damaged, or if any process has its pid, as can happen after a reboot. */
function removeStalePidFile({ dataPath }: Cluster): void {
  const path = join(dataPath, 'postmaster.pid');
  if (!existsSync(path)) return;
  const recordedPid = Number.parseInt(readFileSync(path, 'utf8'), 10);
  const holder = listProcesses().find(({ pid }) => pid === recordedPid);
  const wasStartedByHand = holder?.commandLine.includes('postgres ') && !holder.commandLine.includes('=systole-');
  if (!wasStartedByHand) rmSync(path, { force: true });
}

function serverCommand({ binaries, dataPath }: Cluster, clusterName: string, port: number): ServerCommand {
  const settings = Object.entries({ cluster_name: clusterName, port, ...SETTINGS });
  return {
    name: 'PostgreSQL',
    command: [...binaries.postgres, ...settings.map(([name, value]) => `--${name}=${value}`), '-D', dataPath],
    env: { LC_ALL: 'C' },
    readyPattern: /ready to accept connections/,
    stopSignal: 'SIGINT', // Fast shutdown, which does not wait for clients.
    hint: `fix that, restore ${dataPath} from a backup, or set DATABASE_URL to a server of your own`,
  };
}
