import type { AdapterResult, AdapterSession, UsageReport } from '../adapters/protocol.ts';
import type { JsonObject } from '../json.ts';
import type { RunErrorCode, RunOutcome } from '../vocabulary.ts';

/** How a run ended, whichever way that was. Every text in it is masked, bounded and storable. */
export interface RunReport extends Pick<AdapterResult, 'exitCode' | 'signal' | 'limitResetsAtMs'> {
  outcome: RunOutcome;
  errorCode?: RunErrorCode;
  error?: string;
  /** What the agent said last. */
  summary?: string;
  /** The session to keep; null forgets the old one, and undefined leaves it as it was. */
  session?: AdapterSession | null;
  /** The whole run's, over every invocation. */
  usage?: UsageReport;
  runtimeStatePatch?: JsonObject;
  rawResult?: JsonObject;
  externalRunId?: string;
  /** The work goes on elsewhere, and may call `/complete` until `openUntilMs`. */
  handOff?: { awaitCallback: boolean; openUntilMs: number };
}
