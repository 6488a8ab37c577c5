// The tables that the way from a wake to its process reads and writes without Prisma, whose work on a query costs
// more than PostgreSQL's. Their rows travel as JSON, and come out as Prisma would give them.
import type { JsonObject } from '../../core/json.ts';
import type { Agent, Company, Issue, Run, RuntimeState, Secret, Wake } from '../../prisma/client.ts';

export interface Tables {
  agents: Agent;
  agent_runtime_state: RuntimeState;
  agent_wakeup_requests: Wake;
  companies: Company;
  heartbeat_runs: Run;
  issues: Issue;
  secrets: Secret;
}

export type Table = keyof Tables;

// JSON has neither type. A test holds these two against the database's own catalogue.
export const TIME_COLUMN = /_(at|until)$/;
export const BIGINT_COLUMN = /^(position|log_bytes|total_\w+)$/;

interface Field {
  name: string;
  revive?: (stored: string) => unknown;
}

const fieldOf = remembered((column): Field => {
  const name = column.replace(/_(.)/g, (_, letter) => letter.toUpperCase());
  if (TIME_COLUMN.test(column)) return { name, revive: (time) => new Date(time) };
  return { name, revive: BIGINT_COLUMN.test(column) ? BigInt : undefined };
});

export const columnOf = remembered((field) => field.replace(/[A-Z]/g, '_$&').toLowerCase());

export function toRow<Name extends Table>(record: JsonObject): Tables[Name] {
  const row: JsonObject = {};
  for (const column in record) {
    const { name, revive } = fieldOf(column);
    const stored = record[column];
    row[name] = revive && stored !== null ? revive(stored as string) : stored;
  }
  return row as Tables[Name];
}

function remembered<Result>(compute: (name: string) => Result): (name: string) => Result {
  const results = new Map<string, Result>();
  return (name) => {
    const result = results.get(name) ?? compute(name);
    results.set(name, result);
    return result;
  };
}
