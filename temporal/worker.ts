import { setTimeout as sleep } from 'node:timers/promises';
import { NativeConnection, Worker, type WorkerOptions } from '@temporalio/worker';
import type { Activities } from '../activities/types.ts';
import type { Logger } from '../core/logger.ts';
import { messageOf } from '../core/text.ts';
import { TASK_QUEUE, taskQueueOfPool, taskQueueOfWorker } from '../core/workflow-contract.ts';
import type { TemporalTarget } from './connection.ts';
import { installRuntime } from './runtime.ts';
import type { SlotSupplier } from './slots.ts';
import { shareSlots } from './slots.ts';

const RESTART_PAUSE_MS = 2000;

const FIXED_SLOTS = {
  // After a start, every history is replayed on one thread. If too many replay at once, they all miss the 10 s limit
  // of a workflow task, all start again, and never finish.
  workflowTaskSlotSupplier: { type: 'fixed-size', numSlots: 8 },
  localActivityTaskSlotSupplier: { type: 'fixed-size', numSlots: 8 },
  nexusTaskSlotSupplier: { type: 'fixed-size', numSlots: 1 },
} as const;

/**
 * The SDK interrupts workflow code after 5 s of wall time, which a frozen or starved process reaches, and Node 20 then
 * aborts. A longer limit would still start and join a watchdog thread for each of the many calls into the sandbox.
 */
class UntimedWorker extends Worker {
  protected static override createWorkflowCreator: typeof Worker.createWorkflowCreator = (bundle, options, logger) =>
    super.createWorkflowCreator(bundle, { ...options, isolateExecutionTimeoutMs: undefined as never }, logger);
}

export interface WorkerSetup {
  target: TemporalTarget;
  worker: { id: string; hostname: string; pool: string | null; maxRuns: number };
  activities: Activities;
  /** True if this process has its own, embedded Temporal. */
  isAlone: boolean;
  workflowBundlePath: string;
  logger: Logger;
}

export interface Polling {
  /** Stops taking tasks at once, and resolves when the running tasks have been reported. */
  stop(): Promise<void>;
}

/** Every worker runs workflows. It takes heartbeats from its pool's queue, and from its own queue for its sessions. */
export async function startPolling({
  target,
  worker,
  activities,
  isAlone,
  workflowBundlePath,
  logger,
}: WorkerSetup): Promise<Polling> {
  installRuntime(logger);
  const { namespace, ...address } = target;
  const connection = await NativeConnection.connect(address);
  const common = {
    connection,
    namespace,
    activities,
    identity: `${process.pid}@${worker.hostname}`,
    maxHeartbeatThrottleInterval: '2s',

    maxConcurrentActivityTaskPolls: 1,
  } satisfies Partial<WorkerOptions>;
  const workflows = {
    ...common,
    taskQueue: TASK_QUEUE,
    enableNonLocalActivities: worker.pool === null,
    workflowBundle: { codePath: workflowBundlePath },
    maxCachedWorkflows: 1000,

    maxConcurrentWorkflowTaskPolls: 4,

    stickyQueueScheduleToStartTimeout: '1s',
  } satisfies WorkerOptions;
  const heartbeatQueues = [
    taskQueueOfWorker(worker.id),
    ...(worker.pool === null ? [] : [taskQueueOfPool(worker.pool)]),
  ];
  // Runs reach a worker's own queue only from other workers. A worker that is normally alone skips the shared limit,
  // whose calls between Rust and JavaScript cost 5% of its runs a second.
  const createSlots = isAlone ? undefined : shareSlots(worker.maxRuns);
  const polls = await Promise.all(
    [workflows, ...heartbeatQueues.map((taskQueue) => ({ ...common, taskQueue }))].map((options) =>
      keepPolling(options, worker.maxRuns, createSlots, logger),
    ),
  );
  return {
    async stop() {
      await Promise.all(polls.map((poll) => poll.stop()));
    },
  };
}

/** The SDK survives an outage, but stops on some errors, such as a namespace that is missing for a moment. */
async function keepPolling(
  options: WorkerOptions,
  numSlots: number,
  createSlots: (() => SlotSupplier) | undefined,
  logger: Logger,
): Promise<Polling> {
  let slots: SlotSupplier | undefined;
  function create(): Promise<Worker> {
    slots = createSlots?.();
    const activityTaskSlotSupplier = slots ?? { type: 'fixed-size', numSlots };
    return UntimedWorker.create({ ...options, tuner: { ...FIXED_SLOTS, activityTaskSlotSupplier } });
  }
  let worker: Worker | undefined = await create();
  let isStopped = false;

  async function poll(): Promise<void> {
    while (!isStopped) {
      try {
        worker ??= await create();
        await worker.run();
      } catch (error) {
        logger.warn(
          { taskQueue: options.taskQueue, cause: messageOf(error) },
          'Polling Temporal failed, and starts again',
        );
        await sleep(RESTART_PAUSE_MS);
      }
      worker = undefined;
      slots?.close();
    }
  }

  const polling = poll();
  return {
    stop() {
      isStopped = true;
      if (worker?.getState() === 'RUNNING') worker.shutdown();
      return polling;
    },
  };
}
