import type { AdapterResult } from '../../core/adapters/protocol.ts';
import { Refusal } from '../../core/errors.ts';
import { isJsonObject } from '../../core/json.ts';
import type { Stop } from '../../core/runs/report.ts';
import { messageOf } from '../../core/text.ts';
import type { RunErrorCode } from '../../core/vocabulary.ts';
import { describesWorkerFault, isWorkerFault } from '../adapters/worker-faults.ts';

const CANCELLED: Stop = { outcome: 'cancelled', errorCode: 'cancelled', message: 'The run was cancelled.' };

export function timeoutStop(timeoutSec: number): Stop {
  const message = `The run was stopped at its limit of ${timeoutSec} s. Raise adapterConfig.timeoutSec if it needs longer.`;
  return { outcome: 'timed_out', errorCode: 'timeout', message };
}

export function resultOfError(error: unknown): AdapterResult {
  if (error instanceof SetupFailure) {
    const { code, message, isWorkerFault } = error;
    return { outcome: 'failed', errorCode: code, errorMessage: message, isWorkerFault };
  }
  if (error instanceof Refusal) return { outcome: 'failed', errorCode: 'invalid_config', errorMessage: error.message };
  const errorMessage = `The adapter failed: ${messageOf(error)}`;
  return { outcome: 'failed', errorCode: 'adapter_failed', errorMessage, isWorkerFault: isWorkerFault(error) };
}

/** The process host reports a failed start as text, and every adapter passes that text on. */
export function endedByWorkerFault({ outcome, errorCode, errorMessage = '', isWorkerFault }: AdapterResult): boolean {
  if (outcome !== 'failed') return false;
  return isWorkerFault || (errorCode === 'spawn_failed' && describesWorkerFault(errorMessage));
}

/** Interrupted work gets the outcome of the stop. Work that had already ended keeps its own outcome. */
export function applyStop(result: AdapterResult, signal: AbortSignal): AdapterResult {
  if (!signal.aborted) return result;
  const { handOff, ...ended } = result;
  if (result.outcome !== 'cancelled' && !handOff?.awaitCallback) return ended;
  const stop = isJsonObject(signal.reason) && 'outcome' in signal.reason ? (signal.reason as Stop) : CANCELLED;
  return { ...ended, outcome: stop.outcome, errorCode: stop.errorCode, errorMessage: stop.message };
}

const DEFAULT_CODES = { failed: 'adapter_failed', cancelled: 'cancelled', timed_out: 'timeout' } as const;

/** Every run that did not succeed has a code and a message, whatever its adapter left out. */
export function errorOf(result: AdapterResult): { code: RunErrorCode; message: string } | undefined {
  if (result.outcome === 'succeeded') return undefined;
  return {
    code: result.errorCode ?? DEFAULT_CODES[result.outcome],
    message: result.errorMessage || `The adapter reported "${result.outcome}" and no reason. See the run's log.`,
  };
}

/** A specific error, such as a rejected key, is kept, because it is more useful than "the retry failed too". */
export function afterFreshRetry(result: AdapterResult): AdapterResult {
  if (result.errorCode !== 'nonzero_exit' && result.errorCode !== 'output_parse_error') return result;
  const errorMessage = `The session could not be resumed, and a fresh one failed too. ${result.errorMessage ?? ''}`;
  return { ...result, errorCode: 'resume_session_invalid', errorMessage };
}

export class SetupFailure extends Error {
  constructor(
    readonly code: RunErrorCode,
    message: string,
    readonly isWorkerFault = false,
  ) {
    super(message);
  }
}
