import { Cron } from 'croner';
import { asJsonObject, maybeParseJson } from '../../../core/json.ts';
import { asText } from '../cli-shared/lines.ts';
import { type Failure, failure, HINTS, type KnownError, maybeKnownFailure, unexplained } from '../cli-shared/reader.ts';
import { CHECK_WORKER, describesWorkerFault } from '../worker-faults.ts';

export const LOGIN_HINT =
  "Run `codex login` as the server's user, or put a valid CODEX_API_KEY (or your provider's env_key) in the agent's env.";

const TOO_LONG = /context window|context_length_exceeded/i;
const REJECTED_KEY = /status 401/;
const UNREACHABLE = /Connection failed|error sending request/i;
/** Codex reports one retry for every five requests that get a 5xx, and would send thirty. */
const SERVER_ERROR = /status 5\d\d|high demand/;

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

const HINT_OF = {
  auth_failed: LOGIN_HINT,
  quota_exceeded: HINTS.quota,
  invalid_config: HINTS.model,
  provider_unavailable: HINTS.provider,
} as const;

type Cause = keyof typeof HINT_OF;

/** Codex's own codes, and those in the provider's answer, which Codex quotes whole for a 400. */
const CAUSES_BY_CODE: [RegExp, Cause][] = [
  [/^(usage|rate)_limit_|_spend_limit_exceeded$|^(insufficient_quota|billing_hard_limit_reached)$/, 'quota_exceeded'],
  [/^(unauthorized|invalid_api_key)$/, 'auth_failed'],
  [/^model_not_found$/, 'invalid_config'],
  [/^(server_overloaded|internal_server_error|response_stream_\w+)$/, 'provider_unavailable'],
];

const CAUSES_BY_STATUS: [RegExp, Cause][] = [
  [/^(402|429)$/, 'quota_exceeded'],
  [/^401$/, 'auth_failed'],
  [/^404$/, 'invalid_config'],
  [/^(408|5\d\d)$/, 'provider_unavailable'],
];

/** A 403 is here, after the limits, because some providers use it for one. */
const CAUSES_BY_PHRASE: [RegExp, Cause][] = [
  [/usage limit|quota exceeded|rate limit|out of (credits|extra usage)|spend(ing)? (cap|limit)/i, 'quota_exceeded'],
  [/status:? 403|Missing environment variable|sign in again/, 'auth_failed'],
  [/model_not_found/, 'invalid_config'],
  [UNREACHABLE, 'provider_unavailable'],
  [/stream disconnected|high demand|at capacity|timed out/i, 'provider_unavailable'],
];

/** `errorInfo` is the `codex_error_info` of the rollout file: a code, or an object for an HTTP status. */
function maybeKnownTurnFailure(message: string, errorInfo?: unknown): Failure | null {
  const find = (causes: [RegExp, Cause][], ...texts: string[]): Cause | undefined =>
    causes.find(([pattern]) => texts.some((text) => pattern.test(text)))?.[1];
  const quoted = asJsonObject(asJsonObject(maybeParseJson(message)).error);
  const cause =
    find(CAUSES_BY_CODE, ...[errorInfo, quoted.code, quoted.type].map(asText)) ??
    find(CAUSES_BY_STATUS, /status:? (\d{3})/.exec(message)?.[1] ?? '') ??
    find(CAUSES_BY_PHRASE, message);
  return cause ? failure(cause, message, HINT_OF[cause]) : null;
}

export function maybeStartupFailure(stderr: string): Failure | null {
  const lastError = stderr.split('\n').findLast((line) => /^(error|Error|Not inside)/.test(line));
  return lastError ? maybeKnownFailure(STARTUP_ERRORS, lastError) : null;
}

interface TurnSetting {
  isResume: boolean;
  /** The CLI's `TZ`, in which it writes times. */
  timezone: string | undefined;
  model: string | undefined;
  errorInfo: unknown;
}

export function failureOfTurn(message: string, { isResume, timezone, model, errorInfo }: TurnSetting): Failure {
  const known = maybeKnownTurnFailure(message, errorInfo);
  if (known?.errorCode === 'quota_exceeded') {
    // Only the message shows that a limit is for one model. It names the limit, which may differ from the model's name.
    const limitName = /usage limit for (.+?)\. Switch to another model/.exec(message)?.[1];
    const limitResetsAtMs = maybeResetTimeMs(message, timezone, Date.now());
    return { ...known, limitResetsAtMs, ...(limitName && { limitedModel: model || limitName.toLowerCase() }) };
  }
  const isTooLong = errorInfo === 'context_window_exceeded' || TOO_LONG.test(message);
  if (isTooLong && isResume) return failure('resume_session_invalid', message, HINTS.newSession);
  if (known) return known;
  if (isTooLong) return failure('adapter_failed', message, HINTS.prompt);
  if (describesWorkerFault(message) && /\(os error \d+\)/.test(message)) {
    return { ...failure('adapter_failed', message, CHECK_WORKER), isWorkerFault: true };
  }
  return unexplained('adapter_failed', message || 'Codex reported an error', HINTS.log);
}

/**
 * Decides from the retries since the last reply whether to give up. The first 401 may only mean an expired login.
 * WebSocket failures are ignored, because Codex then falls back to HTTPS.
 */
export function maybeFailureOfRetries(retries: string[]): Failure | null {
  const overHttps = retries.filter((message) => !/wss?:\/\/|websocket/i.test(message));
  const shouldGiveUp = [REJECTED_KEY, UNREACHABLE, SERVER_ERROR].some(
    (pattern) => overHttps.filter((message) => pattern.test(message)).length >= 2,
  );
  const cause = overHttps.at(-1)?.replace(/^Reconnecting[^(]*\((.*)\)$/s, '$1');
  return shouldGiveUp && cause ? maybeKnownTurnFailure(cause) : null;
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
