// The two ways to run Systole, each with the ways to kill it. Every kill ends with the dead part started again.
import { setTimeout as sleep } from 'node:timers/promises';
import { familyOf, hostsOf, killAtOnce, type Part, pidOfPart } from '../crashes/processes.ts';
import { startTopology } from '../operations/topology.ts';
import { type Stack, startStack } from '../support/stack.ts';
import { until } from '../support/until.ts';
import type { Random } from './random.ts';

/** Short enough for many takeovers, and long enough for a worker to start again in time. */
const SPLIT_LEASE_SEC = 20;
const LONGEST_START_MS = 4000;

/** A worker with a peer loses its runs when it has not renewed for this long. */
const SPLIT_LIMIT_MS = SPLIT_LEASE_SEC * 750;

/** The runs that a kill may cost. A kill that names none must cost none. */
export type Loss = { workerId?: string };
const EVERY_RUN: Loss = {};

// biome-ignore lint/suspicious/noConfusingVoidType: most kills return nothing.
export type Kills = Record<string, (random: Random) => Promise<Loss | void>>;

export interface Target {
  /** The processes that serve the API. */
  apis: readonly Stack[];
  /** Every Systole process. */
  stacks: Stack[];
  kills: Kills;
  destroy(): Promise<void>;
}

const pidOf = (stack: Stack) => Number(stack.server().pid);

/** Every process of these stacks, also those of runs that an earlier server started. */
export function processesOf(stacks: Stack[]) {
  return familyOf(...stacks.flatMap((stack) => [pidOf(stack), ...hostsOf(stack.home)]));
}

async function killPart(rootPid: number, part: Part) {
  await killAtOnce([await pidOfPart(rootPid, part)]);
}

async function restart(stack: Stack) {
  await stack.stop('SIGKILL');
  await stack.start();
}

const pidsOf = (processes: { pid: number }[]) => processes.map(({ pid }) => pid);

async function single(): Promise<Target> {
  const stack = await startStack();
  const kills: Kills = {
    server: () => restart(stack),
    Temporal: () => killPart(pidOf(stack), 'Temporal'),
    PostgreSQL: () => killPart(pidOf(stack), 'PostgreSQL'),
    'server, stopped with its runs kept': () => stack.stop('SIGUSR2').then(() => stack.start()),
    'process host': () => killPart(pidOf(stack), 'process host').then(() => EVERY_RUN),
    async everything() {
      await killAtOnce(pidsOf(await processesOf([stack])));
      await restart(stack);
      return EVERY_RUN;
    },
    async 'server and process host'() {
      await killAtOnce([pidOf(stack), await pidOfPart(pidOf(stack), 'process host')]);
      await restart(stack);
      return EVERY_RUN;
    },
    async 'server, and again as it starts'(random) {
      await stack.stop('SIGKILL');
      const starting = Promise.allSettled([stack.start()]);
      await sleep(random.below(LONGEST_START_MS));
      await stack.stop('SIGKILL');
      await starting;
      await stack.start();
    },
  };
  return { apis: [stack], stacks: [stack], kills, destroy: stack.destroy };
}

async function split(): Promise<Target> {
  const { apis, workers, destroy } = await startTopology({ env: { SYSTOLE_LEASE_SEC: String(SPLIT_LEASE_SEC) } });
  const stacks = [...apis, ...workers];
  const [{ sql }] = apis;
  // A process refuses to start while a server is away, and a service manager would try again.
  const start = (stack: Stack) =>
    until(
      'a start',
      () =>
        stack.start().then(
          () => true,
          () => false,
        ),
      180_000,
    );
  const takenOver = (worker: { id: string }) =>
    until(
      'the other worker to take over',
      () =>
        sql("SELECT 1 FROM heartbeat_runs WHERE status = 'running' AND worker_id = $1", [worker.id]).then(
          (rows) => rows.length === 0,
          () => false,
        ),
      180_000,
    );
  async function killAndStart(stack: Stack) {
    await stack.stop('SIGKILL');
    await start(stack);
  }

  const kills: Kills = {
    API: (random) => killAndStart(random.pick(apis)),
    async worker(random) {
      const worker = random.pick(workers);
      await worker.stop('SIGKILL');
      const [{ renewedAt }] = await until('the last renewal', () =>
        sql('SELECT renewed_at AS "renewedAt" FROM workers WHERE id = $1', [worker.id]).catch(() => undefined),
      );
      await start(worker);
      // On a slow machine, a start can take longer than this short lease allows.
      return Date.now() - renewedAt > SPLIT_LIMIT_MS ? { workerId: worker.id } : undefined;
    },
    // The outside servers are children of this process.
    Temporal: () => killPart(process.pid, 'Temporal'),
    PostgreSQL: () => killPart(process.pid, 'PostgreSQL'),
    async 'worker, until the other takes over'(random) {
      const worker = random.pick(workers);
      await worker.stop('SIGKILL');
      await takenOver(worker);
      await start(worker);
      return { workerId: worker.id };
    },
    async 'worker frozen, until the other takes over'(random) {
      const worker = random.pick(workers);
      worker.server().kill('SIGSTOP');
      await takenOver(worker).finally(() => worker.server().kill('SIGCONT'));
      return { workerId: worker.id };
    },
    async everything() {
      const servers = [await pidOfPart(process.pid, 'PostgreSQL'), await pidOfPart(process.pid, 'Temporal')];
      await killAtOnce(pidsOf([...(await familyOf(...servers)), ...(await processesOf(stacks))]));
      await Promise.all(stacks.map(killAndStart));
      return EVERY_RUN;
    },
  };
  return { apis, stacks, kills, destroy };
}

export const TOPOLOGIES = { single, split };
