import { PrismaPg } from '@prisma/adapter-pg';
import { Prisma, PrismaClient } from './generated/client.ts';
import { PipelinedPool } from './pipeline.ts';
import { nameStatement } from './statement-names.ts';

export * from './generated/client.ts';

/** What both the client and a transaction can do. */
export type Queries = Prisma.TransactionClient;

export const { sql } = Prisma;

export function connectDatabase(connectionString: string, onConnectionError: (error: Error) => void): PrismaClient {
  const pool = new PipelinedPool({
    connectionString,
    max: 10,
    // A new connection has to prepare its statements again, which the first wake after a quiet minute would pay for.
    min: 2,
    connectionTimeoutMillis: 20_000,
    keepAlive: true,
    keepAliveInitialDelayMillis: 10_000,
    // A frozen process must not hold a company's lock for ever.
    idle_in_transaction_session_timeout: 15_000,
  });
  const adapter = new PrismaPg(pool, {
    disposeExternalPool: true,
    onPoolError: onConnectionError,
    onConnectionError,
    statementNameGenerator: (query) => nameStatement(query.sql),
  });
  return new PrismaClient({ adapter, transactionOptions: { maxWait: 20_000, timeout: 120_000 } });
}
