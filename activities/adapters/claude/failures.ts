import type { JsonObject } from '../../../core/json.ts';
import { asAmount, asText } from '../cli-shared/lines.ts';
import {
  type Failure,
  failure,
  HINTS,
  type KnownError,
  maybeKnownFailure,
  unexplained,
  type Verdict,
} from '../cli-shared/reader.ts';
import { CHECK_WORKER, describesWorkerFault } from '../worker-faults.ts';

export const LOGIN_HINT =
  "Run `claude auth login` as the server's user, or put a valid ANTHROPIC_API_KEY in the agent's env.";

export const ROOT_HINT =
  'Turn dangerouslySkipPermissions off and allow tools by name with extraArgs ["--allowedTools", "Bash"], or run Systole as another user.';

/** Without the board's tools the CLI would go on, and report success for a run that could do nothing. */
export const BOARD_UNREACHABLE = failure(
  'adapter_failed',
  "Claude Code could not connect to the board's tools",
  "Check that this machine can reach the board's API, and any proxy in the CLI's settings.",
);

const TOO_LONG = /prompt is too long|request too large|exceed.* context (limit|window)/i;

const STARTUP_ERRORS: KnownError[] = [
  {
    pattern: /No conversation found|--resume requires a valid session/,
    errorCode: 'resume_session_invalid',
    hint: HINTS.newSession,
  },
  { pattern: /cannot be used with root/, errorCode: 'invalid_config', hint: ROOT_HINT },
  {
    pattern: /^error: (unknown )?option|requires --|is already in use/i,
    errorCode: 'invalid_config',
    hint: HINTS.arguments,
  },
];

/** The CLI's own codes: `error` of the event that reports a failed request, and `api_error` of the result. */
const LIMIT_CODES = ['usage_limit_reached', 'rate_limit', 'billing_error'];
const LOGIN_CODES = ['no_credential', 'authentication_failed'];

/** The phrases decide only when there is no code or status, or when the status is a 400 or a 403. */
const LIMIT_PHRASES =
  /credit balance|usage limit|hit your .*limit|out of (extra usage|credits)|spend(ing)? (cap|limit)/i;
const LOGIN_PHRASES = /not logged in|invalid api key|run \/login|failed to authenticate/i;

/** Other endings of a limit's type, as in `seven_day_oauth_apps`, are not models. */
const MODEL_FAMILIES = ['opus', 'sonnet', 'haiku', 'fable', 'mythos'];

/** Reads a `rate_limit_info`. A limit on one model has a type such as `seven_day_opus`. */
export function limitOf(info: JsonObject, model: string): Pick<Failure, 'limitResetsAtMs' | 'limitedModel'> {
  if (info.status !== 'rejected') return {};
  const ending = /_(?:hour|day)_([a-z]+)$/.exec(asText(info.rateLimitType))?.[1];
  const isModel = ending !== undefined && [...MODEL_FAMILIES, ...model.split('-')].includes(ending);
  return { limitResetsAtMs: asAmount(info.resetsAt) * 1000 || undefined, ...(isModel && { limitedModel: ending }) };
}

export function maybeStartupFailure(stderr: string): Failure | null {
  const failures = stderr.split('\n').map((line) => maybeKnownFailure(STARTUP_ERRORS, line));
  return failures.find(Boolean) ?? null;
}

/** The first 401 may only mean that the login has expired. The CLI refreshes it before it retries. */
export function maybeRejectedKey(retry: JsonObject): Failure | null {
  if (retry.error_status !== 401 || asAmount(retry.attempt) < 2) return null;
  return failure('auth_failed', 'The provider rejected the credentials of Claude Code (401)', LOGIN_HINT);
}

/** The exit code and `subtype` are misleading: an API error has the subtype `success`, and an interrupt exits 0. */
export function verdictOfResult(result: JsonObject, requestError: string, isResume: boolean): Verdict {
  if (result.is_error === false) {
    if (result.num_turns !== 0) return { outcome: 'succeeded' };
    const message = `Claude Code ended without calling the model: ${asText(result.result)}`;
    return failure('adapter_failed', message, 'Check the prompt, and any UserPromptSubmit hook in its settings.');
  }

  const errors = Array.isArray(result.errors) ? result.errors.map(asText).join('\n') : '';
  const message = asText(result.result) || errors || 'Claude Code reported an error';
  if (result.subtype === 'error_max_budget_usd') {
    return { ...failure('budget_blocked', message, 'Raise the budget or the cap to continue.'), outcome: 'cancelled' };
  }
  if (result.subtype === 'error_max_turns') {
    return failure('max_turns', message, 'Wake the agent to continue in the same session, or raise maxTurnsPerRun.');
  }
  if (asText(result.terminal_reason).startsWith('aborted')) {
    return failure('adapter_failed', 'Claude Code was interrupted from outside', 'Wake the agent to continue.');
  }
  const codes = [requestError, asText(result.api_error)];
  return maybeFailureOfCodes(result, codes, message) ?? failureOfPhrases(result, codes, message, isResume);
}

function maybeFailureOfCodes(result: JsonObject, codes: string[], message: string): Failure | null {
  const status = asAmount(result.api_error_status);
  if (status >= 500) return failure('provider_unavailable', message, HINTS.provider);
  if (status === 402 || status === 429 || codes.some((code) => LIMIT_CODES.includes(code))) {
    return failure('quota_exceeded', message, HINTS.quota);
  }
  if (status === 401) return failure('auth_failed', message, LOGIN_HINT);
  if (status === 404) return failure('invalid_config', message, HINTS.model);
  return null;
}

function failureOfPhrases(result: JsonObject, codes: string[], message: string, isResume: boolean): Failure {
  if (TOO_LONG.test(message)) {
    return isResume
      ? failure('resume_session_invalid', message, HINTS.newSession)
      : failure('adapter_failed', message, HINTS.prompt);
  }
  const atStartup = maybeStartupFailure(message);
  if (atStartup) return atStartup;
  // Before the login's codes, because the CLI gives one of them to every 403, and some providers use 403 for a limit.
  if (LIMIT_PHRASES.test(message)) return failure('quota_exceeded', message, HINTS.quota);
  const status = asAmount(result.api_error_status);
  if (status === 403 || codes.some((code) => LOGIN_CODES.includes(code)) || LOGIN_PHRASES.test(message)) {
    return failure('auth_failed', message, LOGIN_HINT);
  }
  const isApiError = result.terminal_reason === 'api_error';
  if (isApiError && (status === 0 || status === 408)) return failure('provider_unavailable', message, HINTS.provider);
  if (!isApiError && describesWorkerFault(message)) {
    return { ...failure('adapter_failed', message, CHECK_WORKER), isWorkerFault: true };
  }
  return unexplained('adapter_failed', message, HINTS.log);
}
