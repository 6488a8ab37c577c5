import { PrismaPg } from '@prisma/adapter-pg';
import { type Prisma, PrismaClient } from './generated/client.ts';

export * from './generated/client.ts';

/** What both the client and a transaction can do. */
export type Queries = Prisma.TransactionClient;

const MAX_NAMED_STATEMENTS = 300;
const LONG_LIST = /IN \((\$\d+,){8}/;
const statementNames = new Map<string, string>();

export function connectDatabase(connectionString: string, onConnectionError: (error: Error) => void): PrismaClient {
  const adapter = new PrismaPg(
    {
      connectionString,
      max: 10,
      connectionTimeoutMillis: 20_000,
      keepAlive: true,
      keepAliveInitialDelayMillis: 10_000,
      // A frozen process must not hold a company's lock for ever.
      idle_in_transaction_session_timeout: 15_000,
    },
    { onPoolError: onConnectionError, onConnectionError, statementNameGenerator: nameStatement },
  );
  return new PrismaClient({ adapter, transactionOptions: { maxWait: 20_000, timeout: 120_000 } });
}

/**
 * A named statement is parsed once for each connection, and planning costs more than running most of ours. The
 * names are capped because lists of different lengths make different texts, and each one holds memory in PostgreSQL.
 */
function nameStatement({ sql }: { sql: string }): string {
  if (!statementNames.has(sql) && statementNames.size < MAX_NAMED_STATEMENTS && !LONG_LIST.test(sql))
    statementNames.set(sql, `s${statementNames.size}`);
  return statementNames.get(sql) ?? '';
}
