import type { JsonObject } from '../../../core/json.ts';
import { asAmount, asText } from '../cli-shared/lines.ts';
import {
  type Failure,
  failure,
  HINTS,
  type KnownError,
  maybeKnownFailure,
  type Verdict,
} from '../cli-shared/reader.ts';

export const LOGIN_HINT =
  "Run `claude auth login` as the server's user, or put a valid ANTHROPIC_API_KEY in the agent's env.";

export const ROOT_HINT =
  'Turn dangerouslySkipPermissions off and allow tools by name with extraArgs ["--allowedTools", "Bash"], or run Systole as another user.';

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

/** For errors that come with no HTTP status, or with a misleading one. */
const API_ERRORS: KnownError[] = [
  {
    pattern: /not logged in|invalid api key|run \/login|failed to authenticate/i,
    errorCode: 'auth_failed',
    hint: LOGIN_HINT,
  },
  { pattern: /credit balance|usage limit|hit your .*limit/i, errorCode: 'quota_exceeded', hint: HINTS.quota },
];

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
export function verdictOfResult(result: JsonObject, isResume: boolean): Verdict {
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
  if (TOO_LONG.test(message)) {
    return isResume
      ? failure('resume_session_invalid', message, HINTS.newSession)
      : failure('adapter_failed', message, HINTS.prompt);
  }
  return maybeStartupFailure(message) ?? maybeKnownFailure(API_ERRORS, message) ?? failureOfStatus(result, message);
}

function failureOfStatus(result: JsonObject, message: string): Failure {
  const status = asAmount(result.api_error_status);
  const hadNoAnswer = status === 0 && result.terminal_reason === 'api_error';
  if (status === 401 || status === 403) return failure('auth_failed', message, LOGIN_HINT);
  if (status === 402 || status === 429) return failure('quota_exceeded', message, HINTS.quota);
  if (status === 404) return failure('invalid_config', message, HINTS.model);
  if (status >= 500 || hadNoAnswer) return failure('provider_unavailable', message, HINTS.provider);
  return failure('adapter_failed', message, HINTS.log);
}
