import type { AdapterResult, AdapterSession, UsageReport } from '../adapters/protocol.ts';
import type { JsonObject } from '../json.ts';
import type { RunErrorCode, RunOutcome } from '../vocabulary.ts';

/** How a run ended. All its text is masked, truncated and safe to store. */
export interface RunReport extends Pick<AdapterResult, 'exitCode' | 'signal' | 'limitResetsAtMs'> {
  outcome: RunOutcome;
  errorCode?: RunErrorCode;
  error?: string;
  /** What the agent said last. */
  summary?: string;
  /** The session to keep; null forgets the old one, and undefined leaves it as it was. */
  session?: AdapterSession | null;
  /** The total of all invocations. */
  usage?: UsageReport;
  runtimeStatePatch?: JsonObject;
  rawResult?: JsonObject;
  externalRunId?: string;
  /** The work continues in another service, which may call `/complete` until `openUntilMs`. */
  handOff?: { awaitCallback: boolean; openUntilMs: number };
}
