import { setTimeout as sleep } from 'node:timers/promises';
import { type LiveProcess, readProcessTable } from './process-table.ts';
import type { Tagging } from './types.ts';

/** A process in uninterruptible sleep survives SIGKILL, and must not keep its run open for ever. */
const TIMEOUT_MS = 5_000;
const FIRST_PAUSE_MS = 1;
const LONGEST_PAUSE_MS = 100;

/** The processes that have the tag or are in the group, and all their descendants. */
interface ProcessTree {
  /** A run's tag, or an owner's tag to match all its runs. */
  tagPrefix: string;
  isSpared?(tag: string): boolean;
  groupId?: number;
  /** Processes known to be outside the tree, which need not be inspected. */
  unrelatedPids?: number[];
}

/** Resolves when the tree is dead, with the pids of any members that could not be killed. */
export async function killTree(tree: ProcessTree, tagging: Tagging): Promise<number[]> {
  const skippedPids = new Set([process.pid, ...(tree.unrelatedPids ?? [])]);
  const protectedPids: number[] = [];
  const deadlineMs = performance.now() + TIMEOUT_MS;
  let memberPids = new Set<number>();
  let pauseMs = FIRST_PAUSE_MS;

  for (;;) {
    const { live, deadPids } = await readProcessTable(tagging, skippedPids);
    memberPids = findMembers(live, tree, memberPids);
    // A process that died during the scan may have left a child that was not listed, so scan again.
    if (memberPids.size === 0 && deadPids.length === 0) return protectedPids;

    for (const pid of deadPids) skippedPids.add(pid);
    for (const { pid } of live) {
      if (!memberPids.has(pid)) skippedPids.add(pid);
      else if (sendSignal(pid, 'SIGKILL') === 'forbidden') {
        skippedPids.add(pid);
        protectedPids.push(pid);
      }
    }
    if (performance.now() > deadlineMs) return [...new Set([...protectedPids, ...memberPids])];
    if (memberPids.size > 0) {
      await sleep(pauseMs);
      pauseMs = Math.min(pauseMs * 2, LONGEST_PAUSE_MS);
    }
  }
}

/** A negative `pid` is a process group. */
export function sendSignal(pid: number, signal: NodeJS.Signals): 'sent' | 'gone' | 'forbidden' {
  try {
    process.kill(pid, signal);
    return 'sent';
  } catch (error) {
    const { code } = error as NodeJS.ErrnoException;
    if (code === 'ESRCH') return 'gone';
    if (code === 'EPERM') return 'forbidden';
    throw error;
  }
}

/** `dyingPids` were members in the last scan. Their parents may now be dead, so they are matched by pid. */
function findMembers(live: LiveProcess[], tree: ProcessTree, dyingPids: Set<number>): Set<number> {
  const isMember = ({ pid, tag, groupId }: LiveProcess): boolean =>
    (tag?.startsWith(tree.tagPrefix) && !tree.isSpared?.(tag)) || groupId === tree.groupId || dyingPids.has(pid);
  const memberPids = new Set(live.filter(isMember).map(({ pid }) => pid));
  // A Set's iterator also visits items added during the loop, so this reaches all descendants.
  for (const memberPid of memberPids) {
    for (const { pid, parentPid } of live) if (parentPid === memberPid) memberPids.add(pid);
  }
  return memberPids;
}
