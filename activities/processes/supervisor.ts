import { setTimeout as sleep } from 'node:timers/promises';
import type { Logger } from '../../core/logger.ts';
import { messageOf } from '../../core/text.ts';
import { killTree } from './kill-tree.ts';
import { type ProcessHostClient, startProcessHost } from './process-host-client.ts';
import { notStarted } from './start-problems.ts';
import { detectTagging, ownerTagOf } from './tags.ts';
import type { ProcessEnd, ProcessSpec, Supervisor, Tagging } from './types.ts';

/** Gives a process that the dying host had just forked time to set its tag, and prevents a tight restart loop. */
const RESTART_DELAY_MS = 250;

const NEVER_STARTED: ProcessEnd = { kind: 'exited', exitCode: null, signal: null, wasStopped: true };

export interface SupervisorOptions {
  /** The same across one worker's restarts, and shared with no other live worker on the machine. */
  ownerId: string;
  processHostPath: string;
  logger: Logger;
  tagging?: Tagging;
}

/** Resolves when the processes left by this owner's previous start are dead, and the process host is ready. */
export async function startSupervisor(options: SupervisorOptions): Promise<Supervisor> {
  const { processHostPath, logger } = options;
  const ownerTag = ownerTagOf(options.ownerId);
  const tagging = options.tagging ?? (await detectTagging());
  let leaseEndsAtMs: number | undefined;
  let isClosed = false;
  let announceLoss = (): void => {};
  /** An error when the latest start failed. The next run then tries again. */
  let current: Promise<ProcessHostClient | Error>;

  async function killLeftovers(): Promise<void> {
    const pids = await killTree({ tagPrefix: ownerTag }, tagging);
    if (pids.length > 0)
      logger.warn({ pids }, 'Some processes of earlier runs could not be killed. Kill them manually.');
  }

  async function start(): Promise<ProcessHostClient> {
    await killLeftovers();
    const host = await startProcessHost(processHostPath, { ownerTag, tagging }, logger, () => announceLoss());
    forwardLease(host);
    void host.exited.then((cause) => {
      if (isClosed) return;
      logger.error({ cause }, 'The process host died. Its processes are being killed, and a new host is starting.');
      announceLoss();
      current = restart();
    });
    return host;
  }

  async function restart(): Promise<ProcessHostClient | Error> {
    await sleep(RESTART_DELAY_MS);
    return start().catch((error) => {
      logger.error({ cause: messageOf(error) }, 'The process host could not be restarted. The next run tries again.');
      return new Error(messageOf(error));
    });
  }

  function forwardLease(host: ProcessHostClient | Error): void {
    if (leaseEndsAtMs !== undefined && !(host instanceof Error)) host.renewLease(leaseEndsAtMs - performance.now());
  }

  async function reachProcessHost(): Promise<ProcessHostClient | Error> {
    const attempt = current;
    if ((await attempt) instanceof Error && current === attempt && !isClosed) current = restart();
    return current;
  }

  async function run(spec: ProcessSpec, abortSignal: AbortSignal): Promise<ProcessEnd> {
    const host = await reachProcessHost();
    if (abortSignal.aborted) return NEVER_STARTED;
    if (isClosed) return notStarted('spawn_failed', 'The worker is shutting down. Retry the run once it is back.');
    if (host instanceof Error) return notStarted('spawn_failed', host.message);

    const end = await host.run(spec, abortSignal);
    if (end) return abortSignal.aborted ? asStopped(end) : end;
    // The host died. The process is killed before the next host starts.
    await host.exited;
    await (isClosed ? killLeftovers() : current);
    await spec.onOutput('stderr', "\nSystole's process host died, so this process was killed.\n");
    return { kind: 'exited', exitCode: null, signal: 'SIGKILL', wasStopped: abortSignal.aborted };
  }

  current = Promise.resolve(await start());
  return {
    run,
    renewLease(validForMs: number): void {
      leaseEndsAtMs = performance.now() + validForMs;
      void current.then(forwardLease);
    },
    onLoss(listener: () => void): void {
      announceLoss = listener;
    },
    async close(): Promise<void> {
      if (isClosed) return;
      isClosed = true;
      const host = await current;
      if (!(host instanceof Error)) await host.close();
      await killLeftovers();
    },
  };
}

/** An expired lease kills a process, or refuses to start it, before the resulting stop reaches the host. */
function asStopped(end: ProcessEnd): ProcessEnd {
  if (end.kind === 'not_started') return NEVER_STARTED;
  return end.signal === 'SIGKILL' ? { ...end, wasStopped: true } : end;
}
