import { readFileSync } from 'node:fs';
import { type Client, WorkflowNotFoundError } from '@temporalio/client';
import type { Payload } from '@temporalio/common';
import { type History, historyFromJSON } from '@temporalio/common/proto-utils';
import { OperatorError } from '../../core/errors.ts';
import { asJsonObject } from '../../core/json.ts';
import { messageOf } from '../../core/text.ts';
import type { WakeSignal } from '../../core/wakes/order.ts';
import { WAKE_SIGNALS } from '../../core/wakes/order.ts';
import { readWakeSignal, type WakeSignalInput } from '../../core/wakes/signal.ts';
import { payloadConverter } from '../../workflows/payload-converter.ts';

const TIMEOUT_MS = 30_000;

export const RUNNING = "ExecutionStatus = 'Running'";

export type HistoryEvent = NonNullable<History['events']>[number];

export interface ExecutionRef {
  workflowId: string;
  /** Temporal calls this a run id, but in Systole a run means an agent's run. */
  executionId: string;
}

export interface Execution extends ExecutionRef {
  events: HistoryEvent[];
}

/** The latest execution, unless one is named. Undefined when Temporal has none. */
export async function maybeFetchExecution(
  client: Client,
  workflowId: string,
  executionId?: string,
): Promise<Execution | undefined> {
  try {
    return await client.withDeadline(Date.now() + TIMEOUT_MS, async () => {
      const { runId } = await client.workflow.getHandle(workflowId, executionId).describe();
      const { events } = await client.workflow.getHandle(workflowId, runId).fetchHistory();
      return { workflowId, executionId: runId, events: events ?? [] };
    });
  } catch (error) {
    if (error instanceof WorkflowNotFoundError) return undefined;
    throw error;
  }
}

/** Oldest first. `agentName` comes from the memo, so PostgreSQL is not needed. */
export function listExecutions(client: Client, query: string): Promise<(ExecutionRef & { agentName?: string })[]> {
  return client.withDeadline(Date.now() + TIMEOUT_MS, async () => {
    const listed = [];
    for await (const execution of client.workflow.list({ query })) listed.push(execution);
    return listed
      .sort((a, b) => a.startTime.getTime() - b.startTime.getTime())
      .map(({ workflowId, runId, memo }) => ({
        workflowId,
        executionId: runId,
        agentName: memo?.agentName?.toString(),
      }));
  });
}

export function readExecution(path: string): Execution {
  try {
    const events = historyFromJSON(JSON.parse(new TextDecoder().decode(readFileSync(path)))).events ?? [];
    const start = events[0]?.workflowExecutionStartedEventAttributes;
    if (!start) throw new Error('it does not begin with the start of a workflow');
    if (start.input?.payloads?.some(({ metadata }) => !metadata?.encoding)) throw new Error('its payloads are decoded');
    const gap = events.findIndex((event, index) => Number(event.eventId) !== index + 1);
    if (gap >= 0) throw new Error(`event ${gap + 1} is missing`);
    return { workflowId: start.workflowId || 'unnamed', executionId: start.originalExecutionRunId ?? '', events };
  } catch (cause) {
    throw new OperatorError(
      `${path} cannot be read as a history (${messageOf(cause)}): save one with "replay --save", or download it from the Temporal UI as Encoded.`,
      { cause },
    );
  }
}

export function valueIn(holder: { payloads?: Payload[] | null } | null | undefined): unknown {
  const payload = holder?.payloads?.[0];
  return payload && payloadConverter.fromPayload(payload);
}

/** As the Temporal UI spells it, such as `TimerStarted`. */
export function typeOf(event: HistoryEvent): string {
  const key = Object.keys(event).find((name) => name.endsWith('EventAttributes')) ?? 'unknown';
  return key.replace(/EventAttributes$/, '').replace(/^./, (letter) => letter.toUpperCase());
}

export function msOf(time: HistoryEvent['eventTime']): number {
  return Number(time?.seconds ?? 0) * 1000 + Math.floor((time?.nanos ?? 0) / 1e6);
}

export function maybeEndMs(events: HistoryEvent[]): number | undefined {
  const last = events.at(-1) ?? {};
  const hasEnded = /^WorkflowExecution(Completed|Failed|TimedOut|Terminated|Canceled|ContinuedAsNew)$/.test(
    typeOf(last),
  );
  return hasEnded ? msOf(last.eventTime) : undefined;
}

export function maybeWakeSignal(event: HistoryEvent): (WakeSignalInput & { signal: WakeSignal }) | undefined {
  const { signalName, input } = event.workflowExecutionSignaledEventAttributes ?? {};
  const signal = WAKE_SIGNALS.find((name) => name === signalName);
  return signal && { signal, ...readWakeSignal(valueIn(input)) };
}

/** A local activity leaves one marker, when it ends. */
export function maybeLocalActivity(
  event: HistoryEvent,
): { name: string; result: unknown; failure?: string } | undefined {
  const { markerName, details, failure } = event.markerRecordedEventAttributes ?? {};
  if (markerName !== 'core_local_activity') return undefined;
  return {
    name: String(asJsonObject(valueIn(details?.data)).activity_type),
    result: valueIn(details?.result),
    failure: failure ? failure.cause?.message || failure.message || 'no cause was given' : undefined,
  };
}

/** The failure of the workflow's last task, if none has been completed since. */
export function maybeLastTaskFailure(events: HistoryEvent[]): HistoryEvent | undefined {
  const last = events.findLast(
    (event) => event.workflowTaskFailedEventAttributes ?? event.workflowTaskCompletedEventAttributes,
  );
  return last?.workflowTaskFailedEventAttributes ? last : undefined;
}

export interface TaskFailure {
  cause: string;
  /** The frames in our own code, innermost first. Empty unless the code threw. */
  stack: string[];
}

/** The SDK reports a failed task as the debug output of a Rust value. This extracts the message and the stack. */
export function readTaskFailure(message: string): TaskFailure {
  const field = (name: string): string | undefined =>
    new RegExp(`\\b${name}: "((?:[^"\\\\]|\\\\.)*)"`)
      .exec(message)?.[1]
      ?.replace(/\\(.)/g, (_, character) => (character === 'n' ? '\n' : character));
  const frames = field('stack_trace')?.match(/(?<=^\s+)at .*/gm) ?? [];
  return {
    cause: (field('message') ?? message).replace(/^\[TMPRL\d+\] /, ''),
    stack: frames.filter(
      (frame) => /[/\\](workflows|core)[/\\][\w/\\-]+\.ts:/.test(frame) && !frame.includes('node_modules'),
    ),
  };
}
