import type { Hash } from 'node:crypto';
import { messageOf } from '../../../core/text.ts';
import type { LogAppender, LogStore } from './store.ts';

const FULL_BYTES = 1024 * 1024;
const FIRST_RETRY_MS = 50;
const LONGEST_RETRY_MS = 2_000;

interface Outage {
  sinceMs: number;
  cause: string;
  retryMs: number;
}

/** Writes a log's lines to its store in the background, in order and in batches, and retries failures. */
export class WriteBuffer {
  storedBytes: number;
  private readonly storedHash: Hash;
  private addedBytes: number;
  private waiting: Buffer[] = [];
  /** Does not change until it is stored, because an attempt that seemed to fail may have worked. */
  private batch: Buffer | undefined;
  private appender: LogAppender | undefined;
  private outage: Outage | undefined;
  private timer: NodeJS.Timeout | undefined;
  private attempt: Promise<void> | undefined;
  private watchers: (() => void)[] = [];

  constructor(
    private readonly store: LogStore,
    private readonly logRef: string,
    stored: { bytes: number; hash: Hash },
    private readonly onOutage: (cause: string) => void,
  ) {
    this.storedBytes = stored.bytes;
    this.addedBytes = stored.bytes;
    this.storedHash = stored.hash;
    this.schedule(0);
  }

  get isFull(): boolean {
    return this.addedBytes - this.storedBytes >= FULL_BYTES;
  }

  get storedSha256(): string {
    return this.storedHash.copy().digest('hex');
  }

  add(line: Buffer): void {
    this.waiting.push(line);
    this.addedBytes += line.length;
    this.schedule(this.store.pacing.flushDelayMs);
  }

  /** Resolves once there is room, or with the cause if the store has been failing for too long. */
  waitForRoom(): Promise<string | undefined> {
    return this.waitUntil(() => !this.isFull, this.store.pacing.timeoutMs);
  }

  /** Resolves once all that was added so far is stored, or at once while the store is failing. */
  async flush(): Promise<void> {
    const targetBytes = this.addedBytes;
    await this.waitUntil(() => this.hasStored(targetBytes), 0);
  }

  /** Resolves once everything is stored, or with the cause if the store has been failing for too long. */
  async drain(): Promise<string | undefined> {
    // However long the outage has been, the store may be back by now.
    if (this.outage) await this.startAttempt();
    return this.waitUntil(() => this.hasStored(this.addedBytes), this.store.pacing.timeoutMs);
  }

  /** Gives up after a failed `drain`. If the store has reserved space, `lastLine` replaces the unstored lines. */
  async abandon(lastLine: Buffer): Promise<void> {
    clearTimeout(this.timer);
    if (!this.appender?.appendFromReserve) return;
    await this.appender.appendFromReserve(lastLine);
    this.confirm(lastLine);
  }

  private hasStored(totalBytes: number): boolean {
    return this.appender !== undefined && this.storedBytes >= totalBytes;
  }

  private async waitUntil(isDone: () => boolean, timeoutMs: number): Promise<string | undefined> {
    while (!isDone()) {
      if (this.outage && performance.now() - this.outage.sinceMs >= timeoutMs) return this.outage.cause;
      if (!this.outage) void this.startAttempt();
      await new Promise<void>((resolve) => this.watchers.push(resolve));
    }
    return undefined;
  }

  private schedule(delayMs: number): void {
    if (!this.attempt) this.timer ??= setTimeout(() => this.startAttempt(), delayMs);
  }

  private startAttempt(): Promise<void> {
    clearTimeout(this.timer);
    this.timer = undefined;
    this.attempt ??= this.storeBatch().then(() => {
      this.attempt = undefined;
      if (this.outage) this.schedule(this.outage.retryMs);
      else if (this.waiting.length > 0) this.schedule(this.store.pacing.flushDelayMs);
      for (const watcher of this.watchers.splice(0)) watcher();
    });
    return this.attempt;
  }

  private async storeBatch(): Promise<void> {
    const startedAtMs = performance.now();
    try {
      this.appender ??= await this.store.begin(this.logRef, this.storedBytes);
      this.batch ??= Buffer.concat(this.waiting.splice(0));
      if (this.batch.length > 0) await this.appender.append(this.batch);
      this.confirm(this.batch);
      this.batch = undefined;
      this.outage = undefined;
    } catch (error) {
      const cause = messageOf(error);
      if (!this.outage) this.onOutage(cause);
      const retryMs = this.outage ? Math.min(this.outage.retryMs * 2, LONGEST_RETRY_MS) : FIRST_RETRY_MS;
      this.outage = { sinceMs: this.outage?.sinceMs ?? startedAtMs, cause, retryMs };
    }
  }

  private confirm(lines: Buffer): void {
    this.storedHash.update(lines);
    this.storedBytes += lines.length;
  }
}
