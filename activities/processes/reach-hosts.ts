import { spawn } from 'node:child_process';
import { randomBytes } from 'node:crypto';
import { mkdirSync, readdirSync, rmSync } from 'node:fs';
import { connect, type Socket } from 'node:net';
import { join } from 'node:path';
import type { Logger } from '../../core/logger.ts';
import { ProcessHostClient } from './process-host-client.ts';
import { HOST_PROTOCOL, type ProcessHostSettings } from './protocol.ts';
import { withShortPath } from './socket-path.ts';
import { PRIVATE_FOLDER } from './state-files.ts';

/** A small heap and few threads keep the host's memory low and its forks cheap. */
const NODE_FLAGS = ['--max-semi-space-size=1', '--v8-pool-size=1'];
/** A host that is silent for this long is frozen, and cannot watch over its processes. */
const GREETING_TIMEOUT_MS = 10_000;

export interface OwnHost {
  client: ProcessHostClient;
  /** Resolves with the host's signal or exit code. */
  exited: Promise<string>;
}

export async function startProcessHost(
  processHostPath: string,
  { socketsPath, ...given }: Omit<ProcessHostSettings, 'socketPath'> & { socketsPath?: string },
  logger: Logger,
): Promise<OwnHost> {
  const socketPath = socketsPath && join(socketsPath, randomBytes(4).toString('hex'));
  const settings: ProcessHostSettings = { ...given, socketPath };
  const { PATH, TMPDIR, NODE_EXTRA_CA_CERTS } = process.env;
  const host = spawn(process.execPath, [...NODE_FLAGS, processHostPath, JSON.stringify(settings)], {
    // Its own session, so that it survives a signal to the worker's process group.
    detached: true,
    env: { PATH, TMPDIR, NODE_EXTRA_CA_CERTS },
    // It inherits no stream, because whoever reads the worker's output would then wait for the host too.
    stdio: ['ignore', 'ignore', 'pipe', 'pipe'],
  });
  host.stderr?.on('data', (text) => logger.error({ cause: String(text) }, 'The process host printed an error.'));
  const exited = new Promise<string>((resolve) => {
    host.on('exit', (exitCode, signal) => resolve(signal ?? `exit code ${exitCode}`));
    host.on('error', (error) => resolve(error.message));
  });
  const client = new ProcessHostClient(host.stdio[3] as Socket, logger);
  if (await client.greeted) return { client, exited };
  throw new Error(
    `The process host at ${processHostPath} did not start (${await exited}). Reinstall or rebuild Systole.`,
  );
}

/** Connects to the hosts that earlier workers left. A copy of a socket leads nowhere, so a copy of a home finds none. */
export async function findEarlierHosts(socketsPath: string, logger: Logger): Promise<ProcessHostClient[]> {
  mkdirSync(socketsPath, PRIVATE_FOLDER);
  const found = readdirSync(socketsPath).map(async (name) => {
    const path = join(socketsPath, name);
    const client = await withShortPath(path, (shortPath) => maybeGreet(shortPath, logger));
    if (!client) rmSync(path, { force: true });
    return client ?? [];
  });
  return (await Promise.all(found)).flat();
}

async function maybeGreet(socketPath: string, logger: Logger): Promise<ProcessHostClient | undefined> {
  const client = new ProcessHostClient(connect(socketPath), logger);
  const timer = setTimeout(() => client.disconnect(), GREETING_TIMEOUT_MS);
  const hello = await client.greeted.finally(() => clearTimeout(timer));
  if (hello?.protocol === HOST_PROTOCOL) return client;
  if (hello) logger.warn({ protocol: hello.protocol }, 'A newer version of Systole left runs here. They are lost.');
  client.disconnect();
  return undefined;
}
