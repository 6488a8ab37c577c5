import { readdirSync } from 'node:fs';
import { readProc } from '../activities/processes/process-table.ts';
import { connectDatabase, Prisma } from '../prisma/client.ts';
import { addToSums } from '../services/records/costs/sums.ts';
import type { Stack } from '../tests/support/stack.ts';

export type Figures = Record<string, number>;

export function percentile(samples: number[], share: number): number {
  return samples.toSorted((a, b) => a - b)[Math.floor((samples.length - 1) * share)] ?? Number.NaN;
}

export async function timeMs(work: () => Promise<unknown>): Promise<number> {
  const startMs = performance.now();
  await work();
  return performance.now() - startMs;
}

export async function inSequence<Result>(count: number, work: (index: number) => Promise<Result>): Promise<Result[]> {
  const results: Result[] = [];
  for (let index = 0; index < count; index++) results.push(await work(index));
  return results;
}

export async function medianMs(count: number, work: () => Promise<unknown>): Promise<number> {
  return percentile(await inSequence(count, () => timeMs(work)), 0.5);
}

/** The total calls per second of `callers`. Each waits for its answer before it calls again. */
export async function ratePerSec(callers: (() => Promise<unknown>)[], durationMs: number): Promise<number> {
  const startMs = performance.now();
  let calls = 0;
  await Promise.all(
    callers.map(async (call) => {
      for (; performance.now() - startMs < durationMs; calls++) await call();
    }),
  );
  return (calls * 1000) / (performance.now() - startMs);
}

/** Call it after inserting rows with SQL, to update the cost totals and the query planner's statistics. */
export async function tallyAndAnalyze({ instance, sql }: Stack): Promise<void> {
  const db = connectDatabase(instance().databaseUrl, console.error);
  await db.$executeRaw(addToSums(Prisma.sql`SELECT *, 1 AS sign FROM cost_events`)).finally(() => db.$disconnect());
  await sql('VACUUM ANALYZE');
}

/** Empty for a process that has ended. */
function tasksOf(pid: number): string[] {
  try {
    return readdirSync(`/proc/${pid}/task`);
  } catch {
    return [];
  }
}

function processTreeOf(pid: number): number[] {
  const tasks = tasksOf(pid);
  if (tasks.length === 0) return [];
  const children = tasks.flatMap((task) => readProc(pid, `task/${task}/children`).split(' ').filter(Boolean));
  return [pid, ...children.flatMap((child) => processTreeOf(Number(child)))];
}

export function childNamed(pid: number, name: string): number {
  const child = processTreeOf(pid).find((member) => member !== pid && readProc(member, 'comm').trim() === name);
  if (!child) throw new Error(`The server has started no process called ${name}.`);
  return child;
}

/** The memory of a process and its descendants, with shared pages counted once. */
export function memoryMb(pid: number): number {
  const kilobytes = processTreeOf(pid).map((member) =>
    Number(/^Pss:\s+(\d+)/m.exec(readProc(member, 'smaps_rollup'))?.[1] ?? 0),
  );
  return kilobytes.reduce((sum, each) => sum + each, 0) / 1024;
}

/** The CPU time of a process and its descendants, including those that have ended. */
export function cpuMs(pid: number): number {
  const ticks = processTreeOf(pid).flatMap(
    (member) => readProc(member, 'stat').split(') ').at(-1)?.split(' ').slice(11, 15) ?? [],
  );
  return ticks.reduce((sum, each) => sum + Number(each), 0) * 10;
}
