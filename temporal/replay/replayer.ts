import { PassThrough } from 'node:stream';
import { DefaultLogger, Runtime, Worker } from '@temporalio/worker';
import {
  type Execution,
  type HistoryEvent,
  maybeLastTaskFailure,
  readTaskFailure,
  type TaskFailure,
  typeOf,
} from './history.ts';

/** In Temporal's own numbering of event types. */
const WORKFLOW_TASK_COMPLETED = 7;

export interface Mismatch extends TaskFailure {
  eventId: number;
  eventType: string;
}

/** Runs histories through one build's workflow code, on the main thread, where a debugger can stop it. */
export class Replayer {
  private readonly histories = new PassThrough({ objectMode: true });
  private readonly results: ReturnType<typeof Worker.runReplayHistories>;

  constructor(workflowBundlePath: string) {
    // The SDK would log the same failure again for every prefix that is tried.
    const logging = { filter: { core: 'ERROR', other: 'ERROR' }, forward: {} } as const;
    Runtime.install({
      logger: new DefaultLogger('ERROR', () => {}),
      shutdownSignals: [],
      telemetryOptions: { logging },
    });
    this.results = Worker.runReplayHistories({ workflowBundle: { codePath: workflowBundlePath } }, this.histories);
  }

  /** The SDK's error often names no event, so a binary search finds the shortest prefix of the history that fails. */
  async findMismatch({ workflowId, events: recorded }: Execution): Promise<Mismatch | undefined> {
    const events = withFailedTaskRetried(recorded);
    const firstTaskEnd = events.findIndex((event) => event.workflowTaskCompletedEventAttributes);
    if (firstTaskEnd < 0) return undefined;
    let error = await this.replay(workflowId, events);
    if (!error) return undefined;

    let passingLength = firstTaskEnd;
    let failingLength = events.length;
    while (failingLength - passingLength > 1) {
      const length = Math.floor((passingLength + failingLength) / 2);
      const failure = await this.replay(workflowId, events.slice(0, length));
      if (failure) [failingLength, error] = [length, failure];
      else passingLength = length;
    }
    const eventType = typeOf(recorded[failingLength - 1] ?? {});
    return { eventId: failingLength, eventType, ...readTaskFailure(error.message) };
  }

  async close(): Promise<void> {
    this.histories.end();
    await this.results.return?.();
  }

  private async replay(workflowId: string, events: HistoryEvent[]): Promise<Error | undefined> {
    this.histories.write({ workflowId, history: { events } });
    const { done, value } = await this.results.next();
    if (done) throw new Error('The replay worker ended before it gave a result');
    return value.error;
  }
}

/**
 * A replay runs only completed tasks, but a stuck workflow fails in a task that never completed. Marking that task as
 * completed makes the replay run it.
 */
function withFailedTaskRetried(events: HistoryEvent[]): HistoryEvent[] {
  const failed = maybeLastTaskFailure(events);
  const { scheduledEventId, startedEventId } = failed?.workflowTaskFailedEventAttributes ?? {};
  if (!failed || Number(startedEventId) !== Number(failed.eventId) - 1) return events;
  const completed = {
    eventId: failed.eventId,
    eventTime: failed.eventTime,
    eventType: WORKFLOW_TASK_COMPLETED,
    workflowTaskCompletedEventAttributes: { scheduledEventId, startedEventId },
  };
  return [...events.slice(0, events.indexOf(failed)), completed];
}
