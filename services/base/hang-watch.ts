// A PostgreSQL that hangs gives no answer at all. To a query, that looks the same as a slow report, so a time limit
// on queries cannot detect it. A separate probe can.
import pg from 'pg';
import { Refusal } from '../../core/errors.ts';
import type { Logger } from '../../core/logger.ts';
import { messageOf } from '../../core/text.ts';

const SUSPECT_AFTER_MS = 2000;
const ANSWER_TIMEOUT_MS = 8000;

/** It probes PostgreSQL only while some work is slow. */
export class HangWatch {
  isHung = false;
  private isAsking = false;
  private readonly waiters = new Set<(refusal: Refusal) => void>();

  constructor(
    private readonly connectionString: string,
    private readonly logger: Logger,
  ) {}

  /** During a hang, this starts no work and stops waiting for running work. That work may still commit later. */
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

/** Uses a new connection, because those of the pool may all be waiting. A refused connection counts as an answer. */
async function answers(connectionString: string): Promise<boolean> {
  const timeouts = { connectionTimeoutMillis: ANSWER_TIMEOUT_MS, query_timeout: ANSWER_TIMEOUT_MS };
  const client = new pg.Client({ connectionString, ...timeouts });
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
