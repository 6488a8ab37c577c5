import { setTimeout as sleep } from 'node:timers/promises';
import type { LogLine } from '../../core/runs/log.ts';
import { type Answer, type Api, ApiError, connectApi } from '../client.ts';
import type { CommonOptions } from '../program/options.ts';
import { printJson, printNote, styled } from '../terminal.ts';
import { printTurn } from './conversation.ts';
import { findRunId } from './find.ts';
import { describeRun, type Run, statusPhrase } from './run-phrases.ts';

const POLL_MS = 200;
const OUTAGE_POLL_MS = 1000;
const PAGE = { events: 1000, logBytes: 2 ** 21 };

/** The adapters whose output has no conversation in it. */
const PLAIN_ADAPTERS = ['process', 'http'];

export interface ShowOptions extends CommonOptions {
  follow?: boolean;
  raw?: boolean;
}

export async function logs(reference: string, options: ShowOptions): Promise<number> {
  const api = connectApi();
  const run = await api.call('GET /heartbeat-runs/:runId', { params: { runId: await findRunId(api, reference) } });
  if (options.follow) return followRun(api, run, options);
  await new RunPrinter(api, run.id, options).printUpdates();
  return 0;
}

/**
 * Prints a run until it ends, and returns the exit code. It polls the log by offset, because the event stream may drop
 * output. So nothing is missed or repeated, even if the server restarts.
 */
export function followRun(api: Api, { id }: Run, options: ShowOptions): Promise<number> {
  const printer = new RunPrinter(api, id, options);
  return pollUntil(async () => {
    const run = await printer.printUpdates();
    if (!run.finishedAt) return undefined;
    if (options.json) printJson(run);
    return run.status === 'succeeded' ? 0 : 1;
  });
}

/** Repeats `step` until it gives an exit code. It waits while the server is down. */
export async function pollUntil(step: () => Promise<number | undefined>): Promise<number> {
  let isServerDown = false;
  for (;;) {
    try {
      const exitCode = await step();
      if (exitCode !== undefined) return exitCode;
      isServerDown = false;
    } catch (error) {
      if (!(error instanceof ApiError && error.isOutage)) throw error;
      if (!isServerDown) printNote(styled('yellow', 'Waiting for the server. '), error.message);
      isServerDown = true;
    }
    await sleep(isServerDown ? OUTAGE_POLL_MS : POLL_MS);
  }
}

/** Copies a run's stdout and stderr to ours, or a CLI's conversation to a terminal. Status messages go to stderr. */
class RunPrinter {
  private offset = 0;
  private afterSeq = 0;
  private events: Answer<'GET /heartbeat-runs/:runId/events'> = [];
  private statusKey = '';
  private isMidLine = false;
  private isConversation = false;

  constructor(
    private readonly api: Api,
    private readonly runId: string,
    private readonly options: ShowOptions,
  ) {}

  /** Reads the run before the log, so that the log is complete if the run has ended. */
  async printUpdates(): Promise<Run> {
    const run = await this.api.call('GET /heartbeat-runs/:runId', { params: { runId: this.runId } });
    if (!run.finishedAt) this.printRunStatus(run);
    // A queued run has no adapter yet, and it may start before the log is read.
    if (run.status === 'queued') return run;
    const { raw, json } = this.options;
    this.isConversation = process.stdout.isTTY && !raw && !json && !PLAIN_ADAPTERS.includes(run.adapterType ?? '');
    await this.readEvents();
    await this.printLog();
    this.printEvents();
    if (run.finishedAt) this.printRunStatus(run);
    return run;
  }

  private printRunStatus(run: Run): void {
    const statusKey = `${run.status} ${run.waitingOn?.reason}`;
    if (statusKey !== this.statusKey) this.printNote(...describeRun(run));
    this.statusKey = statusKey;
  }

  private async readEvents(): Promise<void> {
    for (let isFull = true; isFull; ) {
      const query = { afterSeq: this.afterSeq, limit: PAGE.events };
      const events = await this.api.call('GET /heartbeat-runs/:runId/events', { params: { runId: this.runId }, query });
      this.events.push(...events.filter(({ eventType }) => eventType === 'status' || eventType === 'structured'));
      this.afterSeq = events.at(-1)?.seq ?? this.afterSeq;
      isFull = events.length === PAGE.events;
    }
  }

  private printEvents(until?: string): void {
    for (let event = this.events[0]; event && (!until || event.createdAt <= until); event = this.events[0]) {
      this.events.shift();
      if (event.eventType === 'structured') {
        if (this.isConversation) printTurn(event.payload);
        // A blue status only repeats the conversation, as in "Using Bash".
      } else if (!this.isConversation || event.color !== 'blue')
        this.printNote(statusPhrase(`● ${event.message}`, event.color));
    }
  }

  private async printLog(): Promise<void> {
    for (let hasMore = true; hasMore; ) {
      const query = { offset: this.offset, limitBytes: PAGE.logBytes };
      const page = await this.api.call('GET /heartbeat-runs/:runId/log', { params: { runId: this.runId }, query });
      if (page.status === 'log_unavailable') {
        this.printNote(styled('yellow', 'The log is gone, most likely pruned. This is the end of each stream.'));
        for (const stream of ['stdout', 'stderr'] as const)
          this.write({ stream, chunk: page[`${stream}Excerpt`] ?? '' });
      }
      for (const text of page.content.split('\n').filter(Boolean)) {
        const line: LogLine = JSON.parse(text);
        this.printEvents(line.ts);
        this.write(line);
      }
      this.offset = page.endOffset;
      hasMore = page.nextOffset !== undefined;
    }
  }

  private write(line: Pick<LogLine, 'stream' | 'chunk'>): void {
    if (!line.chunk || (this.isConversation && line.stream === 'stdout')) return;
    if (this.options.json) printJson(line);
    else if (line.stream === 'system') this.printNote(styled('dim', line.chunk.trimEnd()));
    else {
      process[line.stream].write(line.chunk);
      this.isMidLine = !line.chunk.endsWith('\n');
    }
  }

  private printNote(...phrases: Parameters<typeof printNote>): void {
    if (this.isMidLine) printNote();
    this.isMidLine = false;
    printNote(...phrases);
  }
}
