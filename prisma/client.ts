import { PrismaPg } from '@prisma/adapter-pg';
import { Prisma, PrismaClient } from './generated/client.ts';
import { nameOf, ObservedPool, type RunStatement, runOn } from './statements.ts';

export * from './generated/client.ts';

/** What both the client and a transaction can do. */
export type Queries = Prisma.TransactionClient;
export type Database = PrismaClient & { runStatement: RunStatement };

export const { sql } = Prisma;

/** Keep-alive probes are the only way to notice that the network has cut an idle connection. */
export const CONNECTION_OPTIONS = {
  keepAlive: true,
  keepAliveInitialDelayMillis: 10_000,
  connectionTimeoutMillis: 20_000,
};

export const LOCK_TIMEOUT_MS = 1000;

export function connectDatabase(connectionString: string, onConnectionError: (error: Error) => void): Database {
  const pool = new ObservedPool({
    connectionString,
    ...CONNECTION_OPTIONS,
    max: 10,
    // The driver sends a statement without waiting for the answer to the one before.
    pipeline: true,
    // A new connection must prepare its statements again, which would slow the first wake after a quiet minute.
    min: 2,
    // A frozen process must not hold a company's lock for ever.
    idle_in_transaction_session_timeout: 15_000,
    // Prisma's adapter writes times without an offset, and reads every time as UTC.
    // JIT is off because compiling a query takes longer than running any of ours.
    onConnect: (client) => client.query(`SET TIME ZONE 'UTC'; SET jit = off; SET lock_timeout = ${LOCK_TIMEOUT_MS}`),
  });
  pool.on('error', onConnectionError);
  const statementNameGenerator = (query: { sql: string }): string => nameOf(query.sql);
  const adapter = new PrismaPg(pool, { disposeExternalPool: true, onConnectionError, statementNameGenerator });
  const prisma = new PrismaClient({ adapter, transactionOptions: { maxWait: 20_000, timeout: 120_000 } });
  return Object.assign(prisma, { runStatement: runOn(pool) });
}
