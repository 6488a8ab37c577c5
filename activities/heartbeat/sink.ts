import { once } from 'node:events';
import type { LogSummary } from '../../core/runs/log.ts';
import type { Stop } from '../../core/runs/report.ts';
import type { Change } from '../../services/base/change.ts';
import { openLogRelay } from '../../services/base/log-relay.ts';
import type { Notification } from '../../services/base/pubsub.ts';
import type { Claimed } from '../../services/use-cases/runs/claim.ts';
import { lastApiCallAtMs, type Progress, recordProgress } from '../../services/use-cases/runs/progress.ts';
import type { RunSink } from '../execution/types.ts';
import type { Runner } from '../worker/runner.ts';

/** If PostgreSQL is down or slow, entries beyond this number are dropped from the timeline. The log still has them. */
const MAX_UNWRITTEN_ENTRIES = 2000;

const UNMETERED: Stop = {
  outcome: 'failed',
  errorCode: 'adapter_failed',
  message: "The run's usage could not be booked, so it was stopped. The server's log has the cause.",
};

export type Write = <Result>(work: (change: Change) => Promise<Result>) => Promise<Result>;

export interface OpenSink extends RunSink {
  close(): Promise<{ log: LogSummary; lastLines: Notification[] }>;
}

/** Stores what a run reports, one transaction at a time. Reports that arrive during one go into the next. */
export async function openSink(
  runner: Runner,
  { plan, logLocation }: Claimed,
  write: Write,
  abortSignal: AbortSignal,
  logMode: 'open' | 'resume',
): Promise<OpenSink> {
  const { services } = runner;
  const runId = plan.run.id;
  const relay = openLogRelay(services, { companyId: plan.company.id, agentId: plan.agent.id, runId });
  const log = await services.logs[logMode](logLocation, relay.add);
  const aborted = once(abortSignal, 'abort');
  let unwritten: Progress | undefined;
  let written: Promise<void> = Promise.resolve();

  async function writeBatch(): Promise<void> {
    const progress = unwritten ?? { entries: [] };
    unwritten = undefined;
    try {
      const stop = await write((change) => recordProgress(change, runId, progress));
      if (stop) runner.stop(runId, stop);
    } catch (error) {
      services.logger.error({ err: error, runId }, "A run's progress could not be stored");
      if (progress.usage) runner.stop(runId, UNMETERED);
    }
  }

  function nextBatch(): Progress {
    if (!unwritten) written = written.then(writeBatch);
    unwritten ??= { entries: [] };
    return unwritten;
  }

  return {
    log: (stream, chunk) => log.write(stream, chunk),
    event(entry) {
      const { entries } = nextBatch();
      if (entries.length < MAX_UNWRITTEN_ENTRIES) entries.push(entry);
    },
    session(session) {
      nextBatch().session = session;
    },
    async usage(usage) {
      nextBatch().usage = usage;
      // A stop must not wait for PostgreSQL to come back. The booking continues, and `close` waits for it.
      if (!abortSignal.aborted) await Promise.race([written, aborted]);
    },
    lastApiCallAtMs: () => lastApiCallAtMs(services, runId),
    async close() {
      const [summary] = await Promise.all([log.close(), written]);
      return { log: summary, lastLines: await relay.close() };
    },
  };
}
