import type { AdapterResult, AdapterSession, UsageReport } from '../adapters/protocol.ts';
import type { JsonObject } from '../json.ts';
import type { LogStream, RunErrorCode, RunEventType, RunOutcome, StatusColor } from '../vocabulary.ts';

/** How a run ended. All its text is masked, truncated and safe to store. */
export interface RunReport
  extends Pick<AdapterResult, 'outcome' | 'errorCode' | 'exitCode' | 'signal' | 'runtimeStatePatch' | 'rawResult'>,
    Pick<AdapterResult, 'limitResetsAtMs' | 'limitedModel' | 'isWorkerFault'> {
  error?: string;
  /** What the agent said last. */
  summary?: string;
  /** The session to keep; null forgets the old one, and undefined leaves it as it was. */
  session?: AdapterSession | null;
  /** The total of all invocations. */
  usage?: UsageReport;
  externalRunId?: string;
  /** The work continues in another service, which may call `/complete` until `openUntilMs`. */
  handOff?: { awaitCallback: boolean; openUntilMs: number };
}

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

export interface TimelineEntry {
  eventType: RunEventType;
  stream?: LogStream;
  level?: 'info' | 'warn' | 'error';
  color?: StatusColor;
  message?: string;
  /** For a `structured` entry: `type` and the fields of that type in `StructuredEvents`. */
  payload?: JsonObject;
}
