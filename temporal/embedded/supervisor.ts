import { setTimeout as sleep } from 'node:timers/promises';
import type { Logger } from '../../core/logger.ts';
import { claimPort, type PortClaim } from './ports.ts';
import { endProcesses } from './processes.ts';
import { type ServerProcess, ServerStartError } from './server-process.ts';

const PORT_TAKEN = /address already in use/i;
const PORT_RACES = 5;
const RESTART_DELAY_MS = 100;
const MAX_RESTART_DELAY_MS = 5000;

interface EmbeddedServer<Port extends string> {
  name: string;
  logger: Logger;
  usualPorts: Record<Port, number>;
  /** Recognises this home's server and its children. */
  ownsProcess(commandLine: string): boolean;
  /** Called for the first start and for each restart, when no earlier process of the server is left. */
  launch(ports: Record<Port, number>, abort: AbortSignal): Promise<ServerProcess>;
}

interface SupervisedServer<Port extends string> {
  ports: Record<Port, number>;
  stop(): Promise<void>;
}

/** Starts a server on free ports, and restarts it on the same ones whenever it dies, until it is stopped. */
export async function supervise<Port extends string>(server: EmbeddedServer<Port>): Promise<SupervisedServer<Port>> {
  await endProcesses(server.ownsProcess);
  for (let race = 1; ; race++) {
    try {
      return await startOnFreePorts(server);
    } catch (error) {
      const lostPort = error instanceof ServerStartError && PORT_TAKEN.test(error.output);
      if (!lostPort || race === PORT_RACES) throw error;
    }
  }
}

async function startOnFreePorts<Port extends string>(server: EmbeddedServer<Port>): Promise<SupervisedServer<Port>> {
  const stopping = new AbortController();
  const ports = { ...server.usualPorts };
  const claims: PortClaim[] = [];
  let current: ServerProcess | undefined;
  let watching: Promise<void> | undefined;

  async function stop(): Promise<void> {
    stopping.abort();
    await current?.stop();
    await watching;
    await endProcesses(server.ownsProcess);
    for (const claim of claims.splice(0)) claim.release();
  }

  async function keepRunning(): Promise<void> {
    while (current) {
      const cause = await current.ended;
      if (stopping.signal.aborted) return;
      server.logger.warn({ cause }, `The embedded ${server.name} ended and is being restarted`);
      current = await restart(server, ports, stopping.signal);
      if (stopping.signal.aborted) await current?.stop();
    }
  }

  try {
    for (const role in ports) {
      const claim = await claimPort(ports[role]);
      claims.push(claim);
      ports[role] = claim.port;
    }
    current = await server.launch(ports, stopping.signal);
  } catch (error) {
    await stop();
    throw error;
  }
  watching = keepRunning();
  let stopped: Promise<void> | undefined;
  return { ports, stop: () => (stopped ??= stop()) };
}

/** Retries until the server is running. Returns undefined if it is aborted first. */
async function restart<Port extends string>(
  server: EmbeddedServer<Port>,
  ports: Record<Port, number>,
  abort: AbortSignal,
): Promise<ServerProcess | undefined> {
  for (let attempt = 1; !abort.aborted; attempt++) {
    try {
      await sleep(Math.min(RESTART_DELAY_MS * 2 ** (attempt - 1), MAX_RESTART_DELAY_MS), undefined, { signal: abort });
      await endProcesses(server.ownsProcess);
      const restarted = await server.launch(ports, abort);
      server.logger.info({ attempt }, `The embedded ${server.name} is back`);
      return restarted;
    } catch (error) {
      // Attempts 1, 10, 100 and so on are reported, so that a long outage does not flood the log.
      if (!abort.aborted && Number.isInteger(Math.log10(attempt))) {
        server.logger.error({ attempt, cause: (error as Error).message }, `The embedded ${server.name} is still down`);
      }
    }
  }
  return undefined;
}
