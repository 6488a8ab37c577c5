// Describes a history in plain words. Events about the delivery of tasks to workers are left out.
import { asJsonObject } from '../../core/json.ts';
import { type AgentSnapshot, type HeartbeatResult, REFRESH_SIGNAL } from '../../core/workflow-contract.ts';
import {
  type HistoryEvent,
  maybeLocalActivity,
  maybeWakeSignal,
  msOf,
  readTaskFailure,
  typeOf,
  valueIn,
} from './history.ts';

export interface StoryLine {
  /** Null for what PostgreSQL knows and the history does not. */
  eventId: number | null;
  at: string;
  /** `books` means a local activity. The name is part of the `--json` output. */
  kind: 'workflow' | 'signal' | 'merge' | 'timer' | 'books' | 'run' | 'hold' | 'failure';
  text: string;
  runId?: string;
}

type Description = [kind: StoryLine['kind'], text: string, runId?: string];

/** The event `keptEventId` is included even if its type is usually left out. */
export function buildStory(events: HistoryEvent[], keptEventId?: number): StoryLine[] {
  const signalledRunIds = new Set<string>();
  return events.flatMap((event) => {
    const eventId = Number(event.eventId);
    const description: Description | undefined =
      describeSignal(event, signalledRunIds) ??
      describeTimer(event) ??
      describeLocalActivity(event) ??
      describeHeartbeat(event, events) ??
      describeWorkflow(event) ??
      (eventId === keptEventId || !/^(Workflow|Activity)Task/.test(typeOf(event))
        ? ['workflow', typeOf(event)]
        : undefined);
    if (!description) return [];
    const [kind, text, runId] = description;
    return { eventId, at: iso(msOf(event.eventTime)), kind, text, runId };
  });
}

/** Enough to tell runs apart. The line that starts a run has its whole id. */
export function shortId(runId: string): string {
  return runId.slice(0, 8);
}

function iso(timeMs: number): string {
  return new Date(timeMs).toJSON();
}

function describeSignal(event: HistoryEvent, signalledRunIds: Set<string>): Description | undefined {
  const { signalName, identity } = event.workflowExecutionSignaledEventAttributes ?? {};
  if (!signalName) return undefined;
  if (signalName === REFRESH_SIGNAL) return ['signal', 'refresh: something changed in PostgreSQL'];
  const wake = maybeWakeSignal(event);
  const sender = identity ? ` by ${identity}` : '';
  if (!wake || wake.kind === 'malformed')
    return ['signal', `${signalName}, sent manually${sender}, is malformed and dropped`];
  if (wake.kind === 'manual')
    return ['signal', `${signalName}, sent manually${sender}${wake.reason ? `: "${wake.reason}"` : ''}`];
  if (signalledRunIds.has(wake.runId))
    return ['merge', `${signalName} joins the queued run ${shortId(wake.runId)}`, wake.runId];
  signalledRunIds.add(wake.runId);
  return ['signal', `${signalName}: run ${shortId(wake.runId)} is queued`, wake.runId];
}

function describeTimer(event: HistoryEvent): Description | undefined {
  const { timerStartedEventAttributes: started, timerFiredEventAttributes: fired } = event;
  if (fired) return ['timer', `Timer ${fired.timerId} fires`];
  if (event.timerCanceledEventAttributes)
    return ['timer', `Timer ${event.timerCanceledEventAttributes.timerId} is cancelled`];
  if (!started) return undefined;
  const summary = event.userMetadata?.summary && valueIn({ payloads: [event.userMetadata.summary] });
  const until = iso(msOf(event.eventTime) + msOf(started.startToFireTimeout));
  return ['timer', `Timer ${started.timerId} is set for ${until}${summary ? `. ${summary}` : ''}`];
}

function describeLocalActivity(event: HistoryEvent): Description | undefined {
  const activity = maybeLocalActivity(event);
  if (!activity) return undefined;
  const { name, result, failure } = activity;
  if (failure) return ['failure', `${name} failed: ${failure}`];
  if (name === 'enqueueTypedWake') return ['books', 'The manual signal is stored in PostgreSQL'];
  if (name === 'fireBeat')
    return ['timer', `Beat${typeof result === 'number' ? `; the next is at ${iso(result)}` : ''}`];
  if (name !== 'syncAgent') return ['books', `${name} is done${typeof result === 'string' ? `: ${result}` : ''}`];
  if (!result) return ['books', 'PostgreSQL says: the agent is gone'];
  const { isPaused, runningRunId, queued = [], nextBeatAtMs } = result as Partial<AgentSnapshot>;
  const facts = [
    isPaused && 'paused',
    runningRunId && `run ${shortId(runningRunId)} is running`,
    queued.length > 0 && `queued ${queued.map(({ runId }) => shortId(runId)).join(' ')}`,
    nextBeatAtMs && `next beat at ${iso(nextBeatAtMs)}`,
  ];
  return ['books', `PostgreSQL says: ${facts.filter(Boolean).join(', ') || 'nothing is queued'}`];
}

function describeHeartbeat(event: HistoryEvent, events: HistoryEvent[]): Description | undefined {
  const { activityTaskScheduledEventAttributes: scheduled, activityTaskCompletedEventAttributes: completed } = event;
  const failed = event.activityTaskFailedEventAttributes ?? event.activityTaskTimedOutEventAttributes;
  const ended = completed ?? failed ?? event.activityTaskCanceledEventAttributes;
  const request = ended ? events[Number(ended.scheduledEventId) - 1]?.activityTaskScheduledEventAttributes : scheduled;
  if (!request) return undefined;
  const isHeartbeat = request.activityType?.name === 'heartbeat';
  const runId = isHeartbeat ? String(asJsonObject(valueIn(request.input)).runId) : undefined;
  const subject = runId ? `Run ${shortId(runId)}` : String(request.activityType?.name);
  if (scheduled)
    return ['run', `${runId ? `Run ${runId}` : subject} goes to the queue ${request.taskQueue?.name}`, runId];
  if (failed) return ['failure', `${subject} lost its activity: ${failed.failure?.message}`, runId];
  if (!completed) return ['run', `${subject} had its activity cancelled`, runId];

  const result = asJsonObject(valueIn(completed.result)) as HeartbeatResult;
  switch (result.kind) {
    case 'ended': {
      const code = result.errorCode && result.errorCode !== result.status ? ` (${result.errorCode})` : '';
      const hasFailed = result.status === 'failed' || result.status === 'timed_out';
      const queued = result.queued?.map(({ runId }) => shortId(runId)).join(' ');
      const text = `${subject} ended: ${result.status}${code}${queued ? `; queued meanwhile ${queued}` : ''}`;
      return [hasFailed ? 'failure' : 'run', text, runId];
    }
    case 'held':
      return [
        'hold',
        `${subject} is held (${result.reason}) until ${result.retryAtMs === null ? 'a signal' : iso(result.retryAtMs)}`,
        runId,
      ];
    case 'redirected':
      return ['run', `${subject} is redirected to the worker that has its session`, runId];
    case 'elsewhere':
      return ['run', `${subject}: a run continues without this activity, on a worker or until its callback`, runId];
    default:
      return ['run', `${subject} is done`, runId];
  }
}

function describeWorkflow(event: HistoryEvent): Description | undefined {
  const started = event.workflowExecutionStartedEventAttributes;
  if (started) {
    const { pending, typedWakes } = asJsonObject(valueIn(started.input));
    const carried = Object.entries({ 'queued runs': pending, 'manual signals': typedWakes })
      .flatMap(([noun, list]) =>
        Array.isArray(list) && list.length > 0 ? `; ${noun} carried over: ${list.length}` : [],
      )
      .join('');
    const { continuedExecutionRunId: previous } = started;
    return ['workflow', `${previous ? `Continues the execution ${previous}` : 'Starts'}${carried}`];
  }
  const next = event.workflowExecutionContinuedAsNewEventAttributes?.newExecutionRunId;
  if (next) return ['workflow', `Continues as the new execution ${next}`];
  const taskFailed = event.workflowTaskFailedEventAttributes;
  if (taskFailed?.newRunId) return ['workflow', `Is reset to here, from the execution ${taskFailed.baseRunId}`];
  const taskError = taskFailed && readTaskFailure(taskFailed.failure?.message || 'no cause was given');
  if (taskError) return ['failure', `A workflow task failed: ${taskError.cause}`];
  if (event.workflowTaskTimedOutEventAttributes)
    return ['workflow', 'A worker did not answer in time, so its task goes to another'];
  const failed = event.workflowExecutionFailedEventAttributes;
  if (failed) return ['failure', `The workflow failed: ${failed.failure?.message}`];
  const terminated = event.workflowExecutionTerminatedEventAttributes;
  if (terminated) return ['failure', `The workflow was terminated: ${terminated.reason || 'no reason was given'}`];
  return event.workflowExecutionCompletedEventAttributes ? ['workflow', 'Ends'] : undefined;
}
