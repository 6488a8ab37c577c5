import type { RunErrorCode, RunOutcome } from '../vocabulary.ts';

/** Why a run is being stopped, and how to record that. It is the abort signal's `reason`. */
export type Stop = {
  outcome: Exclude<RunOutcome, 'succeeded'>;
  errorCode: RunErrorCode;
  message: string;
  /** A pause stopped the run, so it is retried when the agent resumes. */
  isPause?: boolean;
};

export function silenceStop(silenceTimeoutSec: number): Stop {
  const message = `The run was stopped after ${silenceTimeoutSec} s with no output and no API call. See its log for where it hung, or raise adapterConfig.silenceTimeoutSec.`;
  return { outcome: 'timed_out', errorCode: 'silent', message };
}
