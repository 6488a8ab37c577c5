// Writes a database's rows as INSERT statements. `pg_dump` is not used, since it may be missing or too old.
import pg from 'pg';
import type { Stack } from '../support/stack.ts';

const SKIPPED_TABLES = [
  // Loading the dump begins with the migrations, which fill this table.
  '_prisma_migrations',
  // A worker deletes its row when it stops. The row also contains the host name.
  'workers',
  // These rows are deleted after a day, and they would double the size of the dump.
  'stream_events',
];

const literal = (value: string | null) => (value === null ? 'NULL' : pg.escapeLiteral(value).trim());

async function dumpTable(sql: Stack['sql'], table: string) {
  const columns = await sql(
    `SELECT column_name AS name, quote_ident(column_name) AS quoted, data_type AS type, column_default AS fallback
     FROM information_schema.columns WHERE table_schema = 'public' AND table_name = $1 ORDER BY ordinal_position`,
    [table],
  );
  const asText = ({ quoted, type }) =>
    `${type === 'bytea' ? `encode(${quoted}, 'escape')` : `${quoted}::text`} AS ${quoted}`;
  const order = columns.some(({ name }) => name === 'position') ? 't.position' : 't';
  const rows = await sql(`SELECT ${columns.map(asText).join()} FROM ${table} t ORDER BY ${order}`);
  return rows.map((row) => {
    const given = columns.filter(({ name, fallback }) => row[name] !== null || fallback !== null);
    const names = given.map(({ quoted }) => quoted).join(', ');
    return `INSERT INTO ${table} (${names})\n  VALUES (${given.map(({ name }) => literal(row[name])).join(', ')});\n`;
  });
}

export async function dumpData(sql: Stack['sql']) {
  const parts = [
    '-- Some tables refer to each other, so foreign keys are not checked while the rows are loaded.\n' +
      'SET session_replication_role = replica;\n',
  ];
  const tables = await sql("SELECT tablename AS name FROM pg_tables WHERE schemaname = 'public' ORDER BY 1");
  for (const { name } of tables) if (!SKIPPED_TABLES.includes(name)) parts.push((await dumpTable(sql, name)).join(''));
  const sequences = await sql('SELECT sequencename, last_value FROM pg_sequences WHERE last_value > 0 ORDER BY 1');
  parts.push(sequences.map((row) => `SELECT setval('${row.sequencename}', ${row.last_value});\n`).join(''));
  return parts.filter(Boolean).join('\n');
}
