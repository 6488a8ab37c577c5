import { endedWith, follow, recall } from './follow.ts';
import { Hosts, type HostsOptions } from './hosts.ts';
import { hasStarted, maybeRecallEnd } from './spool.ts';
import { notStarted } from './start-problems.ts';
import { detectTagging, ownerTagOf, readBootId } from './tags.ts';
import type { Launch, ProcessEnd, ProcessHandle, ProcessSpec, Supervisor } from './types.ts';

/** The most that one process's spool takes on disk. */
export const MAX_SPOOL_BYTES = 256 * 1024 * 1024;

const NEVER_STARTED: ProcessEnd = { kind: 'exited', exitCode: null, signal: null, wasStopped: true };

export interface SupervisorOptions
  extends Pick<HostsOptions, 'processHostPath' | 'logger'>,
    Partial<Omit<HostsOptions, 'ownerTag' | 'processHostPath' | 'logger'>> {
  /** The same across one worker's restarts, and shared with no other live worker on the machine. */
  ownerId: string;
}

export async function startSupervisor({ ownerId, ...options }: SupervisorOptions): Promise<Supervisor> {
  const { logger, apiUrl } = options;
  const ownerTag = ownerTagOf(ownerId);
  const tagging = options.tagging ?? (await detectTagging());
  const hosts = await Hosts.open({ detachMs: 0, maxSpoolBytes: MAX_SPOOL_BYTES, ...options, ownerTag, tagging });
  let announceLoss: (statePath?: string) => void = () => {};

  hosts.onLoss = () => announceLoss();

  async function spawn(launch: Launch, abortSignal?: AbortSignal): Promise<ProcessHandle> {
    const host = await hosts.reachOwn();
    if (abortSignal?.aborted) return endedWith(NEVER_STARTED);
    if (hosts.isClosed)
      return endedWith(notStarted('spawn_failed', 'The worker is shutting down. Retry the run once it is back.'));
    if (host instanceof Error) return endedWith(notStarted('spawn_failed', host.message));
    return host.spawn(launch, hosts.newTag());
  }

  async function attach(statePath: string, offset: number): Promise<ProcessHandle | undefined> {
    if (!hasStarted(statePath)) return undefined;
    return (await hosts.holderOf(statePath)?.attach(statePath, offset)) ?? recall(statePath, offset);
  }

  async function run(spec: ProcessSpec, abortSignal: AbortSignal): Promise<ProcessEnd> {
    const { statePath } = spec;
    const handle = (statePath && (await attach(statePath, 0))) || (await spawn(spec, abortSignal));
    const end = await follow(handle, spec, abortSignal, logger);
    if (end) return abortSignal.aborted && end.kind === 'not_started' ? NEVER_STARTED : end;

    if (statePath) announceLoss(statePath);
    if (handle.hasHostDied()) {
      await hosts.killOrphans();
      await spec.onOutput('stderr', "\nSystole's process host died, so this process was killed.\n");
    }
    return { kind: 'exited', exitCode: null, signal: 'SIGKILL', wasStopped: abortSignal.aborted };
  }

  return {
    origin: `${ownerTag} ${readBootId()}`,
    spawn,
    attach,
    run,
    relayed: (url) =>
      apiUrl && hosts.relayUrl && `${url}/`.startsWith(`${apiUrl}/`) ? hosts.relayUrl + url.slice(apiUrl.length) : url,
    isLost: (statePath) => hasStarted(statePath) && !hosts.holderOf(statePath) && !maybeRecallEnd(statePath),
    killKept: (matches) => hosts.kill(matches),
    renewLease: (validForMs) => hosts.renewLease(validForMs),
    onLoss(listener) {
      announceLoss = listener;
    },
    close: () => hosts.close(),
  };
}
