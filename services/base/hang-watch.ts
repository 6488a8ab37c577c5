// A PostgreSQL that is down refuses, and one that hangs says nothing at all. From a query's side that looks like a slow
// report or a long wait for a lock, so no time limit on queries could tell them apart. A question of our own can.
import pg from 'pg';
import { Refusal } from '../../core/errors.ts';
import type { Logger } from '../../core/logger.ts';
import { messageOf } from '../../core/text.ts';

const SUSPECT_AFTER_MS = 2000;
const ANSWER_TIMEOUT_MS = 8000;

/** Costs PostgreSQL nothing until some work is slow. */
export class HangWatch {
  isHung = false;
  private isAsking = false;
  private readonly waiters = new Set<(refusal: Refusal) => void>();

  constructor(
    private readonly connectionString: string,
    private readonly logger: Logger,
  ) {}

  /** Begins no work during a hang, and stops waiting for work that meets one. That work may still commit later. */
  unlessHung<Result>(work: () => Promise<Result>): Promise<Result> {
    if (this.isHung) return Promise.reject(refusal());
    return new Promise((resolve, reject) => {
      const suspicion = setInterval(() => this.askUntilAnswered(), SUSPECT_AFTER_MS);
      this.waiters.add(reject);
      work()
        .then(resolve, reject)
        .finally(() => {
          clearInterval(suspicion);
          this.waiters.delete(reject);
        });
    });
  }

  private async askUntilAnswered(): Promise<void> {
    if (this.isAsking) return;
    this.isAsking = true;
    while (!(await answers(this.connectionString))) {
      if (!this.isHung) this.logger.warn({}, 'PostgreSQL hangs, so requests are refused');
      this.isHung = true;
      for (const reject of this.waiters) reject(refusal());
    }
    if (this.isHung) this.logger.info({}, 'PostgreSQL no longer hangs');
    this.isHung = false;
    this.isAsking = false;
  }
}

/** On a connection of its own, since the pool's may all be waiting. A refusal is an answer too: queries get it as well. */
async function answers(connectionString: string): Promise<boolean> {
  const patience = { connectionTimeoutMillis: ANSWER_TIMEOUT_MS, query_timeout: ANSWER_TIMEOUT_MS };
  const client = new pg.Client({ connectionString, ...patience });
  // A lost connection also rejects the call under way.
  client.on('error', () => {});
  try {
    await client.connect();
    await client.query('SELECT 1');
    return true;
  } catch (error) {
    // The driver gives its two timeouts no code.
    return !/^(timeout expired|Query read timeout)$/.test(messageOf(error));
  } finally {
    void client.end();
  }
}

function refusal(): Refusal {
  return new Refusal('unavailable', 'database_unavailable', 'PostgreSQL does not answer. Try again shortly.');
}
