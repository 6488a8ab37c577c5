import { setTimeout as sleep } from 'node:timers/promises';
import { type LiveProcess, readProcessTable } from './process-table.ts';
import type { Tagging } from './tags.ts';

/** A process in uninterruptible sleep outlasts SIGKILL, and must not hold its run open for ever. */
const TIMEOUT_MS = 5_000;
const FIRST_PAUSE_MS = 1;
const LONGEST_PAUSE_MS = 100;

/** The processes that carry the tag or are in the group, and all their descendants. */
export interface Family {
  /** A run's tag, or an owner's to take in all its runs. */
  tagPrefix: string;
  groupId?: number;
  /** Known to be outside it, which saves looking. */
  strangerPids?: number[];
}

/** Resolves once the family is dead, with the pids of any members that could not be killed. */
export async function killFamily(family: Family, tagging: Tagging): Promise<number[]> {
  const settledPids = new Set([process.pid, ...(family.strangerPids ?? [])]);
  const protectedPids: number[] = [];
  const deadlineMs = performance.now() + TIMEOUT_MS;
  let memberPids = new Set<number>();
  let pauseMs = FIRST_PAUSE_MS;

  for (;;) {
    const { live, deadPids } = await readProcessTable(tagging, settledPids);
    memberPids = findMembers(live, family, memberPids);
    // One that died as we looked may have left a child that was not listed yet, so that calls for another look too.
    if (memberPids.size === 0 && deadPids.length === 0) return protectedPids;

    for (const pid of deadPids) settledPids.add(pid);
    for (const { pid } of live) {
      if (!memberPids.has(pid)) settledPids.add(pid);
      else if (sendSignal(pid, 'SIGKILL') === 'forbidden') {
        settledPids.add(pid);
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

/** `dyingPids` were members a moment ago. Their parents may be dead by now, which would hide the tie. */
function findMembers(live: LiveProcess[], family: Family, dyingPids: Set<number>): Set<number> {
  const isMember = ({ pid, tag, groupId }: LiveProcess): boolean =>
    tag?.startsWith(family.tagPrefix) || groupId === family.groupId || dyingPids.has(pid);
  const memberPids = new Set(live.filter(isMember).map(({ pid }) => pid));
  // Iterating a set takes in what is added meanwhile, so this reaches every generation.
  for (const memberPid of memberPids) {
    for (const { pid, parentPid } of live) if (parentPid === memberPid) memberPids.add(pid);
  }
  return memberPids;
}
