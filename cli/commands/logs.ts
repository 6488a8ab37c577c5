import { setTimeout as sleep } from 'node:timers/promises';
import type { LogLine } from '../../core/runs/log.ts';
import { type Answer, type Api, ApiError, connectApi } from '../client.ts';
import { printJson, remark, styled } from '../terminal.ts';
import { describeRun, type Run, statusPhrase } from './run-phrases.ts';

const POLL_MS = 200;
const OUTAGE_POLL_MS = 1000;
const PAGE = { events: 1000, logBytes: 2 ** 21 };

export interface ShowOptions {
  follow?: boolean;
  json?: boolean;
}

export async function logs(runId: string, options: ShowOptions): Promise<number> {
  const api = connectApi();
  const run = await api.call('GET /heartbeat-runs/:runId', { params: { runId: runId.trim() } });
  if (options.follow) return followRun(api, run, options);
  await new RunPrinter(api, run.id, options).printNews();
  return 0;
}

/**
 * Prints a run until it ends, and gives its exit code. It reads on from an offset and not from the event stream,
 * which may drop output, so nothing is missed or repeated even when the server restarts.
 */
export async function followRun(api: Api, { id }: Run, options: ShowOptions): Promise<number> {
  const printer = new RunPrinter(api, id, options);
  let isCutOff = false;
  for (;;) {
    try {
      const run = await printer.printNews();
      if (run.finishedAt) {
        if (options.json) printJson(run);
        return run.status === 'succeeded' ? 0 : 1;
      }
      isCutOff = false;
    } catch (error) {
      if (!(error instanceof ApiError && error.isOutage)) throw error;
      if (!isCutOff) remark(styled('yellow', 'Waiting for the server. '), error.message);
      isCutOff = true;
    }
    await sleep(isCutOff ? OUTAGE_POLL_MS : POLL_MS);
  }
}

/** A run's output goes out as it was written, each stream to its own. What we say about it goes to stderr. */
class RunPrinter {
  private offset = 0;
  private afterSeq = 0;
  private statuses: Answer<'GET /heartbeat-runs/:runId/events'> = [];
  private standing = '';
  private isMidLine = false;

  constructor(
    private readonly api: Api,
    private readonly runId: string,
    private readonly options: ShowOptions,
  ) {}

  /** The run is read first, so that if it has ended, the log that is read next is whole. */
  async printNews(): Promise<Run> {
    const run = await this.api.call('GET /heartbeat-runs/:runId', { params: { runId: this.runId } });
    if (!run.finishedAt) this.printStanding(run);
    await this.readStatuses();
    await this.printLog();
    this.printStatuses();
    if (run.finishedAt) this.printStanding(run);
    return run;
  }

  private printStanding(run: Run): void {
    const standing = `${run.status} ${run.waitingOn?.reason}`;
    if (standing !== this.standing) this.remark(...describeRun(run));
    this.standing = standing;
  }

  private async readStatuses(): Promise<void> {
    for (let isFull = true; isFull; ) {
      const query = { afterSeq: this.afterSeq, limit: PAGE.events };
      const events = await this.api.call('GET /heartbeat-runs/:runId/events', { params: { runId: this.runId }, query });
      this.statuses.push(...events.filter(({ eventType }) => eventType === 'status'));
      this.afterSeq = events.at(-1)?.seq ?? this.afterSeq;
      isFull = events.length === PAGE.events;
    }
  }

  private printStatuses(until?: string): void {
    while (this.statuses[0] && (!until || this.statuses[0].createdAt <= until)) {
      this.remark(statusPhrase(`● ${this.statuses[0].message}`, this.statuses[0].color));
      this.statuses.shift();
    }
  }

  private async printLog(): Promise<void> {
    for (let hasMore = true; hasMore; ) {
      const query = { offset: this.offset, limitBytes: PAGE.logBytes };
      const page = await this.api.call('GET /heartbeat-runs/:runId/log', { params: { runId: this.runId }, query });
      if (page.status === 'log_unavailable') {
        this.remark(styled('yellow', 'The log is gone, most likely pruned. This is the end of each stream.'));
        for (const stream of ['stdout', 'stderr'] as const)
          this.write({ stream, chunk: page[`${stream}Excerpt`] ?? '' });
      }
      for (const text of page.content.split('\n').filter(Boolean)) {
        const line: LogLine = JSON.parse(text);
        this.printStatuses(line.ts);
        this.write(line);
      }
      this.offset = page.endOffset;
      hasMore = page.nextOffset !== undefined;
    }
  }

  private write(line: Pick<LogLine, 'stream' | 'chunk'>): void {
    if (!line.chunk) return;
    if (this.options.json) printJson(line);
    else if (line.stream === 'system') this.remark(styled('dim', line.chunk.trimEnd()));
    else {
      process[line.stream].write(line.chunk);
      this.isMidLine = !line.chunk.endsWith('\n');
    }
  }

  private remark(...phrases: Parameters<typeof remark>): void {
    if (this.isMidLine) remark();
    this.isMidLine = false;
    remark(...phrases);
  }
}
