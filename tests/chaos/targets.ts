// The two ways to run Systole, each with the ways to kill it. Every kill ends with the dead part started again.
import { setTimeout as sleep } from 'node:timers/promises';
import { familyOf, killAtOnce, type Part, pidOfPart } from '../crashes/processes.ts';
import { startTopology } from '../operations/topology.ts';
import { type Stack, startStack } from '../support/stack.ts';
import { until } from '../support/until.ts';
import type { Random } from './random.ts';

/** Short, so that a takeover fits between two kills. */
const SPLIT_LEASE_SEC = 12;
const LONGEST_START_MS = 4000;

export type Kills = Record<string, (random: Random) => Promise<unknown>>;

export interface Target {
  /** The processes that serve the API. */
  apis: readonly Stack[];
  /** Every Systole process. */
  stacks: Stack[];
  kills: Kills;
  destroy(): Promise<void>;
}

const pidOf = (stack: Stack) => Number(stack.server().pid);

async function killPart(rootPid: number, part: Part) {
  await killAtOnce([await pidOfPart(rootPid, part)]);
}

async function restart(stack: Stack) {
  await stack.stop('SIGKILL');
  await stack.start();
}

async function familiesOf(pids: number[]) {
  return (await familyOf(...pids)).map(({ pid }) => pid);
}

async function single(): Promise<Target> {
  const stack = await startStack();
  const kills: Kills = {
    server: () => restart(stack),
    Temporal: () => killPart(pidOf(stack), 'Temporal'),
    PostgreSQL: () => killPart(pidOf(stack), 'PostgreSQL'),
    'process host': () => killPart(pidOf(stack), 'process host'),
    async everything() {
      await killAtOnce(await familiesOf([pidOf(stack)]));
      await restart(stack);
    },
    async 'server and process host'() {
      await killAtOnce([pidOf(stack), await pidOfPart(pidOf(stack), 'process host')]);
      await restart(stack);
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
  const killAndStart = (stack: Stack) => stack.stop('SIGKILL').then(() => start(stack));

  const kills: Kills = {
    API: (random) => killAndStart(random.pick(apis)),
    worker: (random) => killAndStart(random.pick(workers)),
    // The outside servers are children of this process.
    Temporal: () => killPart(process.pid, 'Temporal'),
    PostgreSQL: () => killPart(process.pid, 'PostgreSQL'),
    async 'worker, until the other takes over'(random) {
      const worker = random.pick(workers);
      await worker.stop('SIGKILL');
      await takenOver(worker);
      await start(worker);
    },
    async 'worker frozen, until the other takes over'(random) {
      const worker = random.pick(workers);
      worker.server().kill('SIGSTOP');
      await takenOver(worker).finally(() => worker.server().kill('SIGCONT'));
    },
    async everything() {
      const servers = [await pidOfPart(process.pid, 'PostgreSQL'), await pidOfPart(process.pid, 'Temporal')];
      await killAtOnce(await familiesOf([...servers, ...stacks.map(pidOf)]));
      await Promise.all(stacks.map(killAndStart));
    },
  };
  return { apis, stacks, kills, destroy };
}

export const TOPOLOGIES = { single, split };
