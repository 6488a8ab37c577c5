import { sendSignal } from '../../activities/processes/kill-tree.ts';
import { readProcessTable } from '../../activities/processes/process-table.ts';
import { listProcesses } from '../../temporal/embedded/processes.ts';
import { isRunning } from '../support/actor.ts';
import { until } from '../support/until.ts';

const COMMAND_OF = {
  PostgreSQL: '/postgres --cluster_name=',
  Temporal: ' start-dev ',
  'process host': '/process-host.',
};

export type Part = keyof typeof COMMAND_OF;

/** These processes and their descendants, parents first. Tests kill only these, and never another process. */
export async function familyOf(...rootPids: number[]) {
  const { live } = await readProcessTable({ kind: 'environ' }, new Set());
  const pids = new Set(rootPids);
  for (const pid of pids) for (const child of live) if (child.parentPid === pid) pids.add(child.pid);
  const commandLines = new Map(listProcesses().map(({ pid, commandLine }) => [pid, commandLine]));
  return [...pids].map((pid) => ({ pid, commandLine: commandLines.get(pid) ?? '' }));
}

/** Waits for the process, since a part that has just been killed takes a moment to restart. */
export function pidOfPart(rootPid: number, part: Part) {
  return until(
    `a process of ${part}`,
    async () => (await familyOf(rootPid)).find(({ commandLine }) => commandLine.includes(COMMAND_OF[part]))?.pid,
  );
}

/** A home's process hosts, also those whose worker has gone. Their arguments name the home. */
export function hostsOf(home: string) {
  return listProcesses()
    .filter(({ commandLine }) => commandLine.includes(COMMAND_OF['process host']) && commandLine.includes(`${home}/`))
    .map(({ pid }) => pid);
}

export function allDead(pids: number[]) {
  return until(`processes ${pids} to end`, () => !pids.some(isRunning));
}

/** Freezes them all first, so that none can react to another's death. */
export async function killAtOnce(pids: number[]) {
  for (const signal of ['SIGSTOP', 'SIGKILL'] as const) for (const pid of pids) sendSignal(pid, signal);
  await allDead(pids);
}
