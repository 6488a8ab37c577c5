// Named statements run directly on the pg driver. Prisma still begins and ends every transaction, and this file only
// observes which connection it took. Measured against release 48fa7f0: with `$queryRaw` alone, 15% fewer runs a second
// and 33% fewer inbox reads; with this file, 4% and 8% fewer.
import { AsyncLocalStorage } from 'node:async_hooks';
import pg from 'pg';
import type { Prisma, PrismaClient } from './generated/client.ts';

/** Returns rows as the driver reads them. Unlike Prisma, it gives a `bigint` column as text. */
export type RunStatement = <Row>(statement: Prisma.Sql) => Promise<Row[]>;

/** Each prepared statement takes memory in PostgreSQL, and every length of an `IN` list is another statement. */
const MAX_PREPARED_STATEMENTS = 500;
const LONG_LIST = /IN \((\$\d+,){8}/;
const names = new Map<string, string>();

/** PostgreSQL plans a statement that has a name once for each connection. Planning costs more than running most of ours. */
export function nameOf(text: string): string {
  if (!names.has(text) && names.size < MAX_PREPARED_STATEMENTS && !LONG_LIST.test(text))
    names.set(text, `statement_${names.size}`);
  return names.get(text) ?? '';
}

export function runOn(connection: pg.Pool | pg.PoolClient): RunStatement {
  return async ({ text, values }) => (await connection.query({ name: nameOf(text), text, values })).rows;
}

interface Checkout {
  client?: pg.PoolClient;
}

const startingTransaction = new AsyncLocalStorage<Checkout>();

/** A pool that tells a starting transaction which connection it got, until Prisma releases that connection. */
export class ObservedPool extends pg.Pool {
  private readonly checkouts = new Map<pg.PoolClient, Checkout>();

  constructor(config: pg.PoolConfig) {
    super(config);
    this.on('release', (_, client) => {
      delete this.checkouts.get(client)?.client;
      this.checkouts.delete(client);
    });
  }

  /** The pool's own `query` passes a callback. Prisma passes none when it begins a transaction. */
  override connect(callback?: Parameters<pg.Pool['connect']>[0]): Promise<pg.PoolClient> {
    const checkout = startingTransaction.getStore();
    if (callback || !checkout) return super.connect(callback as never) as never;
    return super.connect().then((client) => {
      this.checkouts.set(client, Object.assign(checkout, { client }));
      return client;
    });
  }
}

/**
 * A stock Prisma transaction, in which named statements can run too. The `last` statement is not awaited before the
 * commit, so both reach PostgreSQL together and its locks are held briefly. If it fails, the commit rolls back.
 */
export async function inTransaction<Outcome extends { last?: Prisma.Sql }>(
  db: PrismaClient,
  work: (transaction: Prisma.TransactionClient, run: RunStatement) => Promise<Outcome>,
): Promise<Outcome> {
  const checkout: Checkout = {};
  const run: RunStatement = async (statement) => {
    if (!checkout.client) throw new Error('The transaction has ended, or its connection is not known.');
    return runOn(checkout.client)(statement);
  };
  let lastFailure: Promise<unknown> | undefined;
  const outcome = await startingTransaction.run(checkout, () =>
    db.$transaction(async (transaction) => {
      const outcome = await work(transaction, run);
      lastFailure =
        outcome.last &&
        run(outcome.last).then(
          () => undefined,
          (error) => error,
        );
      return outcome;
    }),
  );
  const failure = await lastFailure;
  if (failure) throw failure;
  return outcome;
}
