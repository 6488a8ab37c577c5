import { setTimeout as sleep } from 'node:timers/promises';
import { isDeepStrictEqual } from 'node:util';
import type { AdapterHooks, AdapterSession, UsageReport } from '../../../core/adapters/protocol.ts';
import { asJsonObject, type JsonObject } from '../../../core/json.ts';
import type { CliReader } from './reader.ts';

/** How long a hook waits for the usage of the reply that triggered it. A reply with more calls can take longer. */
const METERING_TIMEOUT_MS = 10_000;
/** How long a budget stop waits for the reply in progress, which the provider bills in any case. */
const LAST_REPLY_TIMEOUT_MS = 5000;
const RECHECK_MS = 10;

/** Saves the usage that a reader has counted, and decides whether the CLI continues or is stopped. */
export class Meter {
  private readonly stopping = new AbortController();
  readonly stopped = this.stopping.signal;

  private booking = Promise.resolve();
  private bookedUsage: UsageReport | null = null;
  private savedSession: AdapterSession | null = null;
  private fault: { error: unknown } | null = null;
  /** What `reader.replyCount` will be when the last admitted request has its reply. */
  private expectedReplyCount = 0;
  /** The CLI has called tools but reported no usage, so hooks stop waiting for it. */
  private reportsNoUsage = false;
  private isOver = false;

  constructor(
    private readonly reader: CliReader,
    private readonly hooks: Pick<AdapterHooks, 'usage' | 'session'>,
    private readonly abortSignal: AbortSignal,
  ) {
    if (abortSignal.aborted) this.stopping.abort();
    abortSignal.addEventListener('abort', this.stop);
  }

  /** Saves new usage, one call at a time. It never rejects: a failure stops the CLI, and `close` throws it. */
  book(): Promise<void> {
    if (this.reader.earlyFailure) this.stopping.abort();
    this.booking = this.booking
      .then(() => this.bookChanges())
      .catch((error: unknown) => {
        this.fault ??= { error };
        this.stopping.abort();
      });
    return this.booking;
  }

  /** Decides whether a hook may return, after the usage of every earlier reply is saved. */
  async admit(hookInput: JsonObject): Promise<boolean> {
    const isMetered = await this.waitUntil(
      () => this.reportsNoUsage || this.reader.hasMetered(hookInput),
      METERING_TIMEOUT_MS,
    );
    if (!isMetered && !this.reader.usage) this.reportsNoUsage = true;
    await this.book();
    if (this.abortSignal.aborted || this.stopped.aborted) return false;
    const isBeforeRequest = hookInput.hook_event_name !== 'PreToolUse';
    if (isBeforeRequest) this.expectedReplyCount = this.reader.replyCount + 1;
    return true;
  }

  stopNow(): void {
    this.stopping.abort();
  }

  async close(): Promise<void> {
    this.isOver = true;
    this.abortSignal.removeEventListener('abort', this.stop);
    await this.book();
    if (this.fault) throw this.fault.error;
  }

  private readonly stop = async (): Promise<void> => {
    if (asJsonObject(this.abortSignal.reason).errorCode === 'budget_blocked') {
      const isBetweenReplies = (): boolean =>
        this.reader.replyCount >= this.expectedReplyCount && !this.reader.isReplyOpen;
      await this.waitUntil(isBetweenReplies, LAST_REPLY_TIMEOUT_MS);
    }
    this.stopping.abort();
  };

  private async bookChanges(): Promise<void> {
    await this.reader.catchUp?.();
    const { usage, session } = this.reader;
    if (session && !isDeepStrictEqual(session, this.savedSession)) {
      this.hooks.session(session);
      this.savedSession = session;
    }
    if (usage && !isDeepStrictEqual(usage, this.bookedUsage)) {
      await this.hooks.usage(usage);
      this.bookedUsage = usage;
    }
  }

  private async waitUntil(isMet: () => boolean, timeoutMs: number): Promise<boolean> {
    const deadlineMs = performance.now() + timeoutMs;
    while (!this.isOver) {
      await this.book();
      if (isMet()) return true;
      if (performance.now() > deadlineMs) break;
      await sleep(RECHECK_MS);
    }
    return false;
  }
}
