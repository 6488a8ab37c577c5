import { PrismaPg } from '@prisma/adapter-pg';
import { type Prisma, PrismaClient } from './generated/client.ts';

export * from './generated/client.ts';

/** What both the client and a transaction can do. */
export type Queries = Prisma.TransactionClient;

export function connectDatabase(connectionString: string, onConnectionError: (error: Error) => void): PrismaClient {
  const adapter = new PrismaPg(
    {
      connectionString,
      max: 10,
      connectionTimeoutMillis: 20_000,
      keepAlive: true,
      // A frozen process must not hold a company's lock for ever.
      idle_in_transaction_session_timeout: 15_000,
    },
    { onPoolError: onConnectionError, onConnectionError },
  );
  return new PrismaClient({ adapter, transactionOptions: { maxWait: 20_000, timeout: 120_000 } });
}
