import { Cron } from 'croner';
import { CURES, type Failure, failure, maybeDiagnose, type Symptom } from '../cli-shared/reader.ts';

export const LOGIN_CURE =
  "Run `codex login` as the server's user, or put a valid CODEX_API_KEY (or your provider's env_key) in the agent's env.";

const TOO_LONG = /context window|context_length_exceeded/i;
const REJECTED_KEY = /status 401/;
const UNREACHABLE = /Connection failed|error sending request/i;

/** What the CLI says on stderr when it cannot begin a turn. */
const REFUSALS: Symptom[] = [
  {
    pattern: /required MCP servers failed/,
    errorCode: 'adapter_failed',
    cure: "Check that this machine can reach the board's API, and any other required MCP server.",
  },
  { pattern: /thread\/resume failed/, errorCode: 'resume_session_invalid', cure: CURES.newSession },
  { pattern: /input_too_large/, errorCode: 'adapter_failed', cure: CURES.prompt },
  { pattern: /^error: |--skip-git-repo-check/, errorCode: 'invalid_config', cure: CURES.arguments },
  {
    pattern: /loading config/,
    errorCode: 'invalid_config',
    cure: "Check Codex's config.toml and adapterConfig.extraArgs.",
  },
];

/** A failed turn has no code, only prose. */
const TURN_ERRORS: Symptom[] = [
  { pattern: /status:? 40[13]|Missing environment variable|sign in again/, errorCode: 'auth_failed', cure: LOGIN_CURE },
  {
    pattern: /status:? (402|429)|usage limit|quota exceeded|rate limit|out of credits/i,
    errorCode: 'quota_exceeded',
    cure: CURES.quota,
  },
  {
    pattern: /status:? 404|model_not_found/,
    errorCode: 'invalid_config',
    cure: 'Check adapterConfig.model, and any base URL.',
  },
  { pattern: UNREACHABLE, errorCode: 'provider_unavailable', cure: CURES.provider },
  {
    pattern: /status:? 5\d\d|stream disconnected|high demand|at capacity|timed out/i,
    errorCode: 'provider_unavailable',
    cure: CURES.provider,
  },
  { pattern: TOO_LONG, errorCode: 'adapter_failed', cure: CURES.prompt },
];

export function maybeRefusal(stderr: string): Failure | null {
  const lastError = stderr.split('\n').findLast((line) => /^(error|Error|Not inside)/.test(line));
  return lastError ? maybeDiagnose(REFUSALS, lastError) : null;
}

export interface TurnSetting {
  isResume: boolean;
  /** The CLI's `TZ`, in which it writes times. */
  timezone: string | undefined;
}

export function judgeTurnError(said: string, { isResume, timezone }: TurnSetting): Failure {
  if (isResume && TOO_LONG.test(said)) return failure('resume_session_invalid', said, CURES.newSession);
  const found =
    maybeDiagnose(TURN_ERRORS, said) ?? failure('adapter_failed', said || 'Codex reported an error', CURES.log);
  if (found.errorCode !== 'quota_exceeded') return found;
  return { ...found, limitResetsAtMs: maybeResetTimeMs(said, timezone, Date.now()) };
}

/**
 * Judges the retries since the last reply. The first 401 may only mean that a login needs refreshing, and a WebSocket
 * that fails is no verdict on the provider, since Codex then falls back on HTTPS.
 */
export function maybeHopeless(retries: string[]): Failure | null {
  const overHttps = retries.filter((said) => !/wss?:\/\/|websocket/i.test(said));
  const isHopeless = [REJECTED_KEY, UNREACHABLE].some(
    (pattern) => overHttps.filter((said) => pattern.test(said)).length >= 2,
  );
  const cause = overHttps.at(-1)?.replace(/^Reconnecting[^(]*\((.*)\)$/s, '$1');
  return isHopeless && cause ? maybeDiagnose(TURN_ERRORS, cause) : null;
}

/** Reads "try again at 4:41 AM" and "try again at Dec 23rd, 2026 4:41 PM". The seconds are not stated, so it gives the minute's end. */
export function maybeResetTimeMs(said: string, timezone: string | undefined, nowMs: number): number | undefined {
  const stated = /try again at (?:(\w{3}) (\d+)\w\w, \d{4} )?(\d+):(\d\d) ([AP])M/i.exec(said);
  if (!stated) return undefined;
  const [, month = '*', day = '*', hour, minute, half] = stated;
  const hourOfDay = (Number(hour) % 12) + (half === 'P' ? 12 : 0);
  try {
    return new Cron(`59 ${minute} ${hourOfDay} ${day} ${month} *`, { timezone }).nextRun(new Date(nowMs))?.getTime();
  } catch {
    // No such date, or a TZ that is not an IANA name: the account backs off as if no time was stated.
    return undefined;
  }
}
