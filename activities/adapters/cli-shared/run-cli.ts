import type { AdapterHooks, AdapterResult, Answer } from '../../../core/adapters/protocol.ts';
import { maybeParseJson } from '../../../core/json.ts';
import type { ProcessRunner, ProcessSpec } from '../../processes/types.ts';
import { ExitWatch } from './exit-watch.ts';
import { withGate } from './gate.ts';
import { Meter } from './meter.ts';
import { CliOutput } from './output.ts';
import type { CliReader } from './reader.ts';

export interface CliLaunch extends Omit<ProcessSpec, 'onOutput'> {
  stopSignal: NodeJS.Signals;
  reader: CliReader;
  installHint: string;
}

/** Hooks and output trigger most usage updates. This timer covers a reply that causes neither. */
const CATCH_UP_INTERVAL_MS = 100;

export async function runCli(
  processes: ProcessRunner,
  { reader, installHint, ...spec }: CliLaunch,
  hooks: AdapterHooks,
  abortSignal: AbortSignal,
): Promise<AdapterResult> {
  const meter = new Meter(reader, hooks, abortSignal);
  const output = new CliOutput(reader, hooks);
  const exitWatch = new ExitWatch(reader, spec.graceSec, hooks, abortSignal);
  exitWatch.overdue.addEventListener('abort', () => {
    output.freeze();
    meter.stopNow();
  });

  async function onOutput(stream: 'stdout' | 'stderr', chunk: string): Promise<void> {
    await output.write(stream, chunk);
    exitWatch.update();
    void meter.book();
  }

  const catchingUp = setInterval(() => void meter.book(), CATCH_UP_INTERVAL_MS);
  const onNotice = (message: string): void => hooks.status({ message, color: 'yellow' });
  const end = await withGate(
    spec,
    (hookInput) => meter.admit(hookInput),
    (gated) => processes.run({ ...spec, ...gated, onOutput, onNotice }, meter.stopped),
  ).finally(async () => {
    clearInterval(catchingUp);
    exitWatch.close();
    await output.end();
    await meter.close();
  });

  if (end.kind === 'not_started') {
    const errorMessage = end.errorCode === 'adapter_not_installed' ? `${end.message} ${installHint}` : end.message;
    return { outcome: 'failed', errorCode: end.errorCode, errorMessage };
  }
  // A stop that comes after a restart is too late for a CLI that had finished meanwhile.
  const hadFinished = exitWatch.overdue.aborted || (end.isRecalled && !end.wasStopped);
  const isCancelled = abortSignal.aborted && !hadFinished;
  const verdict: AdapterResult = isCancelled ? { outcome: 'cancelled' } : output.verdict(end);
  const session = verdict.errorCode === 'resume_session_invalid' ? null : reader.session;
  return {
    ...verdict,
    exitCode: end.exitCode,
    signal: end.signal,
    summary: reader.close() || undefined,
    rawResult: reader.rawResult,
    ...(session && { sessionId: session.displayId, sessionParams: session.params }),
    ...usageFields(reader),
  };
}

function usageFields({ usage }: CliReader): Partial<AdapterResult> {
  if (!usage) return {};
  const { provider, model, costUsd, replies, ...tokens } = usage;
  return { provider, model, costUsd, replies, usage: tokens };
}

/** Hooks for a single question, which has no timeline, log or session. */
export function meteringOnly(usage: AdapterHooks['usage']): AdapterHooks {
  return { usage, status() {}, event() {}, session() {}, async log() {} };
}

export function toAnswer(result: AdapterResult): Answer {
  const { provider = 'unknown', model = null, costUsd, replies } = result;
  const usage = result.usage ? { ...result.usage, provider, model, costUsd, replies } : null;
  if (result.outcome !== 'succeeded') {
    return { value: undefined, usage, problem: result.errorMessage ?? 'The model was stopped before it answered.' };
  }
  const value = result.rawResult?.structured_output ?? maybeParseJson(result.summary ?? '');
  return value === undefined ? { value, usage, problem: 'The model did not answer in JSON.' } : { value, usage };
}
