import { execFile } from 'node:child_process';
import { readdirSync, readFileSync } from 'node:fs';
import { promisify } from 'node:util';
import { tagInEnvironment, tagInLimits } from './tags.ts';
import type { Tagging } from './types.ts';

export interface LiveProcess {
  pid: number;
  parentPid: number;
  groupId: number;
  tag: string | undefined;
}

interface ProcessTable {
  live: LiveProcess[];
  /** Processes that were listed, but had died before they were inspected. */
  deadPids: number[];
}

export async function readProcessTable(tagging: Tagging, skippedPids: ReadonlySet<number>): Promise<ProcessTable> {
  const rows =
    tagging.kind === 'ps'
      ? (await readPs()).filter(([pid]) => !skippedPids.has(pid))
      : listPids(tagging)
          .filter((pid) => !skippedPids.has(pid))
          .map((pid): Row => [pid, inspect(pid, tagging)]);
  return {
    live: rows.flatMap(([, live]) => live ?? []),
    deadPids: rows.flatMap(([pid, live]) => (live ? [] : pid)),
  };
}

/** Empty if the system has no cheap way to list them. */
export function listPids(tagging: Tagging): number[] {
  return tagging.kind === 'ps' ? [] : readdirSync('/proc').map(Number).filter(Number.isInteger);
}

type Row = [pid: number, live: LiveProcess | undefined];

function inspect(pid: number, tagging: Tagging): LiveProcess | undefined {
  // Read the tag first. If the process ends between the reads, it then counts as dead and not as unrelated.
  const tag =
    tagging.kind === 'limit' ? tagInLimits(readProc(pid, 'limits')) : tagInEnvironment(readProc(pid, 'environ'));
  const stat = readProc(pid, 'stat');
  if (stat === '') return undefined;

  // The name, in parentheses, may contain any character. See proc_pid_stat(5) for the fields after it.
  const fields = stat.slice(stat.lastIndexOf(')') + 2).split(' ');
  const [state, parentPid, groupId] = fields;
  const threadCount = Number(fields[17]);
  // A process whose first thread has ended shows as a zombie while its other threads run on.
  if ((state === 'Z' || state === 'X') && threadCount <= 1) return undefined;
  return { pid, parentPid: Number(parentPid), groupId: Number(groupId), tag };
}

/** Empty when the process is gone, or is another user's. */
export function readProc(pid: number, name: string): string {
  try {
    return readFileSync(`/proc/${pid}/${name}`, 'utf8');
  } catch (error) {
    if (['ENOENT', 'ESRCH', 'EACCES', 'EPERM'].includes((error as NodeJS.ErrnoException).code ?? '')) return '';
    throw error;
  }
}

async function readPs(): Promise<Row[]> {
  const everyProcessWithEnvironment = process.platform === 'darwin' ? '-axEww' : 'axeww';
  const columns = ['pid=', 'ppid=', 'pgid=', 'stat=', 'command='].flatMap((column) => ['-o', column]);
  const { stdout } = await promisify(execFile)('ps', [everyProcessWithEnvironment, ...columns], {
    maxBuffer: Number.POSITIVE_INFINITY,
  });
  return [...stdout.matchAll(/^ *(\d+) +(\d+) +(\d+) +(\S+)(.*)$/gm)].map((columnsOfRow): Row => {
    const [, pid, parentPid, groupId, state = '', command = ''] = columnsOfRow;
    const tag = tagInEnvironment(command);
    const live = { pid: Number(pid), parentPid: Number(parentPid), groupId: Number(groupId), tag };
    return [live.pid, state.startsWith('Z') ? undefined : live];
  });
}
