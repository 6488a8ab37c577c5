// Measures what one timer beat and its run cost each component, for sizing a larger installation.
import { setTimeout as sleep } from 'node:timers/promises';
import { childNamed, cpuMs, type Figures, inSequence } from './measure.ts';
import type { Rig } from './rig.ts';

const INTERVAL_SEC = 2;
const WARM_UP_MS = 15_000;
/** Short enough that no workflow continues as new, which would reset its history counts. */
const MEASURED_MS = 30_000;

export async function beats(rig: Rig, agentCount: number): Promise<Figures> {
  const agents = await inSequence(agentCount, () => rig.addAgent('echo beat', { intervalSec: INTERVAL_SEC }));
  const ids = agents.map(({ id }) => id);
  await sleep(WARM_UP_MS);
  const before = await totals(rig, ids);
  await sleep(MEASURED_MS);
  const after = await totals(rig, ids);
  const runCount = after.runs - before.runs;
  const perRun = Object.entries(after.spent).map(([name, total]) => [
    name,
    (total - (before.spent[name] ?? 0)) / runCount,
  ]);
  return { 'runs a second': (runCount * 1000) / MEASURED_MS, ...Object.fromEntries(perRun) };
}

async function totals({ stack, pid }: Rig, agentIds: string[]): Promise<{ runs: number; spent: Figures }> {
  const [temporalMs, postgresMs, hostMs] = ['temporal', 'postgres', 'node'].map((name) =>
    cpuMs(childNamed(pid(), name)),
  );
  const [{ runs, walKb, rowsKb }] = await stack.sql(`
    SELECT (SELECT count(*)::int FROM heartbeat_runs WHERE status = 'succeeded') AS runs,
           (pg_current_wal_lsn() - '0/0')::float8 / 1000 AS "walKb",
           pg_database_size(current_database())::float8 / 1000 AS "rowsKb"`);
  const workflows = await Promise.all(
    agentIds.map((id) => stack.temporal().workflow.getHandle(`agent:${id}`).describe()),
  );
  const sumOf = (count: (workflow: (typeof workflows)[number]) => unknown): number =>
    workflows.reduce((sum, workflow) => sum + Number(count(workflow)), 0);
  const spent = {
    'CPU of the server, ms': cpuMs(pid()) - temporalMs - postgresMs - hostMs,
    'CPU of the process host and the program, ms': hostMs,
    'CPU of Temporal, ms': temporalMs,
    'CPU of PostgreSQL, ms': postgresMs,
    'write-ahead log, kB': walKb,
    'tables and indexes, kB': rowsKb,
    'history events': sumOf(({ historyLength }) => historyLength),
    'history, kB': sumOf(({ historySize }) => historySize) / 1000,
    'state transitions': sumOf(({ raw }) => raw.workflowExecutionInfo?.stateTransitionCount),
  };
  return { runs, spent };
}
