import { PrismaPg } from '@prisma/adapter-pg';
import pg from 'pg';
import { Prisma, PrismaClient } from './generated/client.ts';

export * from './generated/client.ts';

/** What both the client and a transaction can do. */
export type Queries = Prisma.TransactionClient;
export type Database = PrismaClient & {
  /**
   * Like `$queryRaw`, but outside any transaction and without Prisma's work on each row. It is only for the reads that
   * every API call or every run makes. With it the inbox answers NN reads a second, and with `$queryRaw` MM.
   */
  readRows<Row>(statement: Prisma.Sql): Promise<Row[]>;
};

export const { sql } = Prisma;

/** Keep-alive probes are the only way to notice that the network has cut an idle connection. */
export const CONNECTION_OPTIONS = {
  keepAlive: true,
  keepAliveInitialDelayMillis: 10_000,
  connectionTimeoutMillis: 20_000,
};

export const LOCK_TIMEOUT_MS = 1000;

/** Each prepared statement takes memory in PostgreSQL, and every length of an `IN` list is another statement. */
const MAX_PREPARED_STATEMENTS = 500;
const LONG_LIST = /IN \((\$\d+,){8}/;

export function connectDatabase(connectionString: string, onConnectionError: (error: Error) => void): Database {
  const pool = new pg.Pool({
    connectionString,
    ...CONNECTION_OPTIONS,
    max: 10,
    // A new connection must prepare its statements again, which would slow the first wake after a quiet minute.
    min: 2,
    // A frozen process must not hold a company's lock for ever.
    idle_in_transaction_session_timeout: 15_000,
    // Prisma's adapter writes times without an offset, and reads every time as UTC.
    onConnect: (client) => client.query(`SET TIME ZONE 'UTC'; SET lock_timeout = ${LOCK_TIMEOUT_MS}`),
  });
  pool.on('error', onConnectionError);
  const names = new Map<string, string>();
  // PostgreSQL plans a named statement once for each connection. Planning costs more than running most of ours.
  function nameOf(text: string): string {
    const isWorthNaming = !names.has(text) && names.size < MAX_PREPARED_STATEMENTS && !LONG_LIST.test(text);
    if (isWorthNaming) names.set(text, `statement_${names.size}`);
    return names.get(text) ?? '';
  }
  const statementNameGenerator = (query: { sql: string }): string => nameOf(query.sql);
  const adapter = new PrismaPg(pool, { disposeExternalPool: true, onConnectionError, statementNameGenerator });
  const prisma = new PrismaClient({ adapter, transactionOptions: { maxWait: 20_000, timeout: 120_000 } });
  const readRows: Database['readRows'] = async ({ text, values }) =>
    (await pool.query({ name: nameOf(text), text, values })).rows;
  return Object.assign(prisma, { readRows });
}
