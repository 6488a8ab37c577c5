import { Cron } from 'croner';
import { type Failure, failure, HINTS, type KnownError, maybeKnownFailure } from '../cli-shared/reader.ts';

export const LOGIN_HINT =
  "Run `codex login` as the server's user, or put a valid CODEX_API_KEY (or your provider's env_key) in the agent's env.";

const TOO_LONG = /context window|context_length_exceeded/i;
const REJECTED_KEY = /status 401/;
const UNREACHABLE = /Connection failed|error sending request/i;

const STARTUP_ERRORS: KnownError[] = [
  {
    pattern: /required MCP servers failed/,
    errorCode: 'adapter_failed',
    hint: "Check that this machine can reach the board's API, and any other required MCP server.",
  },
  { pattern: /thread\/resume failed/, errorCode: 'resume_session_invalid', hint: HINTS.newSession },
  { pattern: /input_too_large/, errorCode: 'adapter_failed', hint: HINTS.prompt },
  { pattern: /^error: |--skip-git-repo-check/, errorCode: 'invalid_config', hint: HINTS.arguments },
  {
    pattern: /loading config/,
    errorCode: 'invalid_config',
    hint: "Check Codex's config.toml and adapterConfig.extraArgs.",
  },
];

/** A failed turn has a message but no error code. */
const TURN_ERRORS: KnownError[] = [
  { pattern: /status:? 40[13]|Missing environment variable|sign in again/, errorCode: 'auth_failed', hint: LOGIN_HINT },
  {
    pattern: /status:? (402|429)|usage limit|quota exceeded|rate limit|out of credits/i,
    errorCode: 'quota_exceeded',
    hint: HINTS.quota,
  },
  { pattern: /status:? 404|model_not_found/, errorCode: 'invalid_config', hint: HINTS.model },
  { pattern: UNREACHABLE, errorCode: 'provider_unavailable', hint: HINTS.provider },
  {
    pattern: /status:? 5\d\d|stream disconnected|high demand|at capacity|timed out/i,
    errorCode: 'provider_unavailable',
    hint: HINTS.provider,
  },
  { pattern: TOO_LONG, errorCode: 'adapter_failed', hint: HINTS.prompt },
];

export function maybeStartupFailure(stderr: string): Failure | null {
  const lastError = stderr.split('\n').findLast((line) => /^(error|Error|Not inside)/.test(line));
  return lastError ? maybeKnownFailure(STARTUP_ERRORS, lastError) : null;
}

interface TurnSetting {
  isResume: boolean;
  /** The CLI's `TZ`, in which it writes times. */
  timezone: string | undefined;
}

export function failureOfTurn(message: string, { isResume, timezone }: TurnSetting): Failure {
  if (isResume && TOO_LONG.test(message)) return failure('resume_session_invalid', message, HINTS.newSession);
  const found =
    maybeKnownFailure(TURN_ERRORS, message) ??
    failure('adapter_failed', message || 'Codex reported an error', HINTS.log);
  if (found.errorCode !== 'quota_exceeded') return found;
  return { ...found, limitResetsAtMs: maybeResetTimeMs(message, timezone, Date.now()) };
}

/**
 * Decides from the retries since the last reply whether to give up. The first 401 may only mean an expired login.
 * WebSocket failures are ignored, because Codex then falls back to HTTPS.
 */
export function maybeFailureOfRetries(retries: string[]): Failure | null {
  const overHttps = retries.filter((message) => !/wss?:\/\/|websocket/i.test(message));
  const shouldGiveUp = [REJECTED_KEY, UNREACHABLE].some(
    (pattern) => overHttps.filter((message) => pattern.test(message)).length >= 2,
  );
  const cause = overHttps.at(-1)?.replace(/^Reconnecting[^(]*\((.*)\)$/s, '$1');
  return shouldGiveUp && cause ? maybeKnownFailure(TURN_ERRORS, cause) : null;
}

/** Reads "try again at 4:41 AM" or "try again at Dec 23rd, 2026 4:41 PM", and returns the end of that minute. */
export function maybeResetTimeMs(message: string, timezone: string | undefined, nowMs: number): number | undefined {
  const stated = /try again at (?:(\w{3}) (\d+)\w\w, \d{4} )?(\d+):(\d\d) ([AP])M/i.exec(message);
  if (!stated) return undefined;
  const [, month = '*', day = '*', hour, minute, half] = stated;
  const hourOfDay = (Number(hour) % 12) + (half === 'P' ? 12 : 0);
  try {
    return new Cron(`59 ${minute} ${hourOfDay} ${day} ${month} *`, { timezone }).nextRun(new Date(nowMs))?.getTime();
  } catch {
    // The date does not exist, or TZ is not an IANA name. The caller then uses its default backoff.
    return undefined;
  }
}
