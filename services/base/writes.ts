// Unlike Prisma's, most of these need no answer, so they cost no round trip: they leave with the change's next read,
// or with its commit.
import type { JsonObject } from '../../core/json.ts';
import { Prisma, sql } from '../../prisma/client.ts';
import type { Change } from './change.ts';
import { columnOf, type Table, type Tables, toRow } from './tables.ts';

type Widened<Value> = Prisma.JsonValue extends Value ? unknown : Value extends bigint ? Value | number : Value;

/** Undefined leaves a column alone. */
export type Fields<Row> = { [Field in keyof Row]?: Widened<Row[Field]> };

export function insertRow<Name extends Table>(change: Change, table: Name, fields: Fields<Tables[Name]>): void {
  change.write(insertion(table, fields));
}

/** For a row whose defaults are wanted. */
export async function createRow<Name extends Table>(
  { db }: Change,
  table: Name,
  fields: Fields<Tables[Name]>,
): Promise<Tables[Name]> {
  const [created] = await db.$direct<{ record: JsonObject }>(
    sql`${insertion(table, fields)} RETURNING to_json(${Prisma.raw(table)}) AS record`,
  );
  return toRow(created?.record ?? {});
}

/** Gives `row` as it now is. */
export function updateRow<Name extends Exclude<Table, 'agent_wakeup_requests'>, Row extends { id: string }>(
  change: Change,
  table: Name,
  row: Row,
  fields: Fields<Tables[Name]>,
): Row {
  const { given, columns, values } = recordOf(table, { ...fields, updatedAt: change.now });
  const key = Prisma.raw(table === 'agent_runtime_state' ? 'agent_id' : 'id');
  change.write(sql`UPDATE ${Prisma.raw(table)} SET (${columns}) = (${values}) WHERE ${key} = ${row.id}::uuid`);
  return { ...row, ...given };
}

function insertion(table: Table, fields: object): Prisma.Sql {
  const { columns, values } = recordOf(table, fields);
  return sql`INSERT INTO ${Prisma.raw(table)} (${columns}) ${values}`;
}

/** PostgreSQL gives each value its column's type. The names come from our own code, never from a request. */
function recordOf(table: Table, fields: object): { given: object; columns: Prisma.Sql; values: Prisma.Sql } {
  const given: JsonObject = {};
  const record: JsonObject = {};
  for (const [field, value] of Object.entries(fields)) {
    if (value === undefined) continue;
    given[field] = value;
    record[columnOf(field)] = value;
  }
  const columns = Prisma.raw(Object.keys(record).join(', '));
  const values = sql`SELECT ${columns} FROM jsonb_populate_record(NULL::${Prisma.raw(table)}, ${JSON.stringify(record)}::jsonb)`;
  return { given, columns, values };
}
