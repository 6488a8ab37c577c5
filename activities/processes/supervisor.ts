import { setTimeout as sleep } from 'node:timers/promises';
import type { Logger } from '../../core/logger.ts';
import { messageOf } from '../../core/text.ts';
import { killFamily } from './kill-family.ts';
import { type ProcessHostClient, startProcessHost } from './process-host-client.ts';
import { notStarted } from './start-problems.ts';
import { detectTagging, ownerTagOf, type Tagging } from './tags.ts';
import type { ProcessEnd, ProcessSpec, Supervisor } from './types.ts';

/** Lets a process that the warden forked as it died take on its tag, and keeps a failing warden from spinning. */
const RESTART_DELAY_MS = 250;

const NEVER_STARTED: ProcessEnd = { kind: 'exited', exitCode: null, signal: null, wasStopped: true };

export interface SupervisorOptions {
  /** The same across one worker's restarts, and shared with no other live worker on the machine. */
  ownerId: string;
  processHostPath: string;
  logger: Logger;
  /** By default, the best way that works on this machine. */
  tagging?: Tagging;
}

/** Resolves once whatever an earlier life of this owner left behind is dead, and the warden is ready. */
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
    const pids = await killFamily({ tagPrefix: ownerTag }, tagging);
    if (pids.length > 0) logger.warn({ pids }, 'Some processes of earlier runs could not be killed. End them by hand.');
  }

  async function start(): Promise<ProcessHostClient> {
    await killLeftovers();
    const warden = await startProcessHost(processHostPath, { ownerTag, tagging }, logger, () => announceLoss());
    passOnLease(warden);
    void warden.exited.then((cause) => {
      if (isClosed) return;
      logger.error({ cause }, 'The warden died. Its processes are being killed, and another warden is starting.');
      announceLoss();
      current = restart();
    });
    return warden;
  }

  async function restart(): Promise<ProcessHostClient | Error> {
    await sleep(RESTART_DELAY_MS);
    return start().catch((error) => {
      logger.error({ cause: messageOf(error) }, 'The warden could not be restarted. The next run tries again.');
      return new Error(messageOf(error));
    });
  }

  function passOnLease(warden: ProcessHostClient | Error): void {
    if (leaseEndsAtMs !== undefined && !(warden instanceof Error)) warden.renewLease(leaseEndsAtMs - performance.now());
  }

  async function reachProcessHost(): Promise<ProcessHostClient | Error> {
    const attempt = current;
    if ((await attempt) instanceof Error && current === attempt && !isClosed) current = restart();
    return current;
  }

  async function run(spec: ProcessSpec, abortSignal: AbortSignal): Promise<ProcessEnd> {
    const warden = await reachProcessHost();
    if (abortSignal.aborted) return NEVER_STARTED;
    if (isClosed) return notStarted('spawn_failed', 'The worker is shutting down. Retry the run once it is back.');
    if (warden instanceof Error) return notStarted('spawn_failed', warden.message);

    const end = await warden.run(spec, abortSignal);
    if (end) return abortSignal.aborted ? asStopped(end) : end;
    // The process died with its warden, or does so before the next one starts.
    await warden.exited;
    await (isClosed ? killLeftovers() : current);
    await spec.onOutput('stderr', "\nSystole's warden process died, so this process was killed.\n");
    return { kind: 'exited', exitCode: null, signal: 'SIGKILL', wasStopped: abortSignal.aborted };
  }

  current = Promise.resolve(await start());
  return {
    run,
    renewLease(validForMs: number): void {
      leaseEndsAtMs = performance.now() + validForMs;
      void current.then(passOnLease);
    },
    onLoss(listener: () => void): void {
      announceLoss = listener;
    },
    async close(): Promise<void> {
      if (isClosed) return;
      isClosed = true;
      const warden = await current;
      if (!(warden instanceof Error)) await warden.close();
      await killLeftovers();
    },
  };
}

/** A lapse kills a process, or refuses to start it, before the stop that follows from it can reach the warden. */
function asStopped(end: ProcessEnd): ProcessEnd {
  if (end.kind === 'not_started') return NEVER_STARTED;
  return end.signal === 'SIGKILL' ? { ...end, wasStopped: true } : end;
}
