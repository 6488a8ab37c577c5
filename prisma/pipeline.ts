// Round trips, not statements, are what a run costs: about 0.5 ms each between the driver, the kernel and PostgreSQL.
// So a transaction's statements leave together, and nothing waits for one whose answer is not needed.
import { AsyncLocalStorage } from 'node:async_hooks';
import pg from 'pg';
import type { Prisma, PrismaClient } from './generated/client.ts';
import { nameStatement } from './statement-names.ts';

/** A transaction's connection, as both Prisma's driver adapter and `send` use it. */
export class Pipeline {
  private failure: Error | undefined;

  constructor(private readonly client: pg.PoolClient) {}

  /** Runs in its turn, so later statements see its effect. If it fails, the next one that is awaited throws why. */
  send({ text, values }: Pick<Prisma.Sql, 'text' | 'values'>): void {
    this.gather();
    this.client.query({ name: nameStatement(text), text, values }, (error: Error | null) => {
      this.failure ??= error ?? undefined;
    });
  }

  async query(config: pg.QueryConfig): Promise<Partial<pg.QueryResult>> {
    if (config.text === 'BEGIN') {
      this.send({ text: 'BEGIN', values: [] });
      return {};
    }
    this.gather();
    if (config.text === 'ROLLBACK') return this.client.query(config);
    const isDoomed = this.failure !== undefined && config.text === 'COMMIT';
    const result = await this.client
      .query(isDoomed ? { text: 'ROLLBACK' } : config)
      .catch((error) => Promise.reject(this.failure ?? error));
    // PostgreSQL answers the COMMIT of a failed transaction with a rollback, and no error.
    if (this.failure) throw this.failure;
    return result;
  }

  on(event: 'error', listener: (error: Error) => void): void {
    this.client.on(event, listener);
  }

  removeListener(event: 'error', listener: (error: Error) => void): void {
    this.client.removeListener(event, listener);
  }

  /** After a failure in mid-pipeline the driver may be wrong about what is prepared, so the connection is not reused. */
  release(error?: Error): void {
    this.client.release(error ?? this.failure);
  }

  /** Holds the socket's writes until this turn of the event loop is over. */
  private gather(): void {
    const { stream } = (this.client as unknown as pg.Client).connection;
    if (stream.writableCorked) return;
    stream.cork();
    setImmediate(() => stream.uncork());
  }
}

/** Prisma does not say which connection a transaction got, so the connection says so itself. */
const opening = new AsyncLocalStorage<{ pipeline?: Pipeline }>();

export class PipelinedPool extends pg.Pool {
  constructor(config: pg.PoolConfig) {
    super({ ...config, pipeline: true });
  }

  /** The pool's own `query` comes with a callback. Without one, it is Prisma's adapter beginning a transaction. */
  override connect(callback?: Parameters<pg.Pool['connect']>[0]): Promise<pg.PoolClient> {
    const slot = opening.getStore();
    if (callback || !slot || slot.pipeline) return super.connect(callback as never) as never;
    return super.connect().then((client) => {
      slot.pipeline = new Pipeline(client);
      return slot.pipeline as unknown as pg.PoolClient;
    });
  }
}

export function inTransaction<Result>(
  db: PrismaClient,
  work: (db: Prisma.TransactionClient, pipeline: Pipeline) => Promise<Result>,
): Promise<Result> {
  const slot: { pipeline?: Pipeline } = {};
  return opening.run(slot, () =>
    db.$transaction((transaction) => {
      if (!slot.pipeline) throw new Error('The transaction did not take its connection from the pipelined pool.');
      return work(transaction, slot.pipeline);
    }),
  );
}
