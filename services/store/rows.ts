// Writes for the way from a wake to its process and back. Unlike Prisma's they need no answer, so they cost no round
// trip: they leave with the change's next read, or with its commit.
import { type Agent, Prisma, type Run, type RuntimeState, sql, type Wake } from '../../prisma/client.ts';
import type { Change } from './change.ts';

interface Rows {
  agents: Agent;
  agent_runtime_state: RuntimeState;
  agent_wakeup_requests: Wake;
  heartbeat_runs: Run;
}

type Widened<Value> = Prisma.JsonValue extends Value ? unknown : Value extends bigint ? Value | number : Value;

/** Undefined leaves a column alone. */
export type Fields<Row> = { [Field in keyof Row]?: Widened<Row[Field]> };

export function insertRow<Table extends keyof Rows>(change: Change, table: Table, fields: Fields<Rows[Table]>): void {
  const { columns, values } = recordOf(table, fields);
  change.write(sql`INSERT INTO ${Prisma.raw(table)} (${columns}) ${values}`);
}

/** Gives `row` as it now is. */
export function updateRow<Table extends Exclude<keyof Rows, 'agent_wakeup_requests'>, Row extends { id: string }>(
  change: Change,
  table: Table,
  row: Row,
  fields: Fields<Rows[Table]>,
): Row {
  const { given, columns, values } = recordOf(table, { ...fields, updatedAt: change.now });
  const key = Prisma.raw(table === 'agent_runtime_state' ? 'agent_id' : 'id');
  change.write(sql`UPDATE ${Prisma.raw(table)} SET (${columns}) = (${values}) WHERE ${key} = ${row.id}::uuid`);
  return { ...row, ...given };
}

/** PostgreSQL gives each value its column's type. The names come from our own code, never from a request. */
function recordOf(table: keyof Rows, fields: object): { given: object; columns: Prisma.Sql; values: Prisma.Sql } {
  const given = Object.entries(fields).filter(([, value]) => value !== undefined);
  const record = Object.fromEntries(
    given.map(([field, value]) => [field.replace(/[A-Z]/g, '_$&').toLowerCase(), value]),
  );
  const columns = Prisma.raw(Object.keys(record).join(', '));
  const values = sql`SELECT ${columns} FROM jsonb_populate_record(NULL::${Prisma.raw(table)}, ${JSON.stringify(record)}::jsonb)`;
  return { given: Object.fromEntries(given), columns, values };
}
