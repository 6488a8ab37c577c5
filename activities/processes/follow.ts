import type { Logger } from '../../core/logger.ts';
import { messageOf } from '../../core/text.ts';
import { maybeRecallEnd, readSpool } from './spool.ts';
import type { ProcessEnd, ProcessEvent, ProcessHandle, ProcessSpec } from './types.ts';

/** Passes a process's events to its spec's functions, and stops it on the signal. Undefined if the process is lost. */
export async function follow(
  { events, input, stop }: ProcessHandle,
  spec: ProcessSpec,
  abortSignal: AbortSignal,
  logger: Logger,
): Promise<ProcessEnd | undefined> {
  if (abortSignal.aborted) stop();
  abortSignal.addEventListener('abort', stop);
  try {
    spec.onStart?.(input);
    for await (const event of events) {
      if (event.type === 'ended') return event.end;
      if (event.type === 'live') spec.onLive?.();
      else if (event.type === 'notice') spec.onNotice?.(event.message);
      else await deliver(event, spec, logger);
    }
    return undefined;
  } finally {
    abortSignal.removeEventListener('abort', stop);
  }
}

async function deliver(
  { stream, chunk }: ProcessEvent & { type: 'output' },
  { onOutput }: ProcessSpec,
  logger: Logger,
): Promise<void> {
  try {
    await onOutput(stream, chunk);
  } catch (error) {
    logger.error({ stream, cause: messageOf(error) }, "A chunk of a process's output could not be handled.");
  }
}

/** The handle of a process that is no more, made from its spool. */
export function recall(statePath: string, offset: number): ProcessHandle {
  return endedWith(maybeRecallEnd(statePath), readSpool(statePath, offset));
}

export function endedWith(end: ProcessEnd | undefined, earlier: AsyncIterable<ProcessEvent> | [] = []): ProcessHandle {
  async function* events(): AsyncGenerator<ProcessEvent> {
    yield* earlier;
    if (end) yield { type: 'ended', end };
  }
  return { events: events(), input: { write() {}, end() {} }, stop() {}, hasHostDied: () => false };
}
