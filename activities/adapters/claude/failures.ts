import type { JsonObject } from '../../../core/json.ts';
import { CURES, type Failure, failure, maybeDiagnose, type Symptom, type Verdict } from '../cli-shared/reader.ts';
import { asAmount, asText } from '../cli-shared/values.ts';

export const LOGIN_CURE =
  "Run `claude auth login` as the server's user, or put a valid ANTHROPIC_API_KEY in the agent's env.";

export const ROOT_CURE =
  'Turn dangerouslySkipPermissions off and allow tools by name with extraArgs ["--allowedTools", "Bash"], or run Systole as another user.';

const TOO_LONG = /prompt is too long|request too large|exceed.* context (limit|window)/i;

/** What the CLI says on stderr when it refuses to start. */
const REFUSALS: Symptom[] = [
  {
    pattern: /No conversation found|--resume requires a valid session/,
    errorCode: 'resume_session_invalid',
    cure: CURES.newSession,
  },
  { pattern: /cannot be used with root/, errorCode: 'invalid_config', cure: ROOT_CURE },
  {
    pattern: /^error: (unknown )?option|requires --|is already in use/i,
    errorCode: 'invalid_config',
    cure: CURES.arguments,
  },
];

/** For errors that come with no HTTP status, or with a misleading one. */
const API_ERRORS: Symptom[] = [
  {
    pattern: /not logged in|invalid api key|run \/login|failed to authenticate/i,
    errorCode: 'auth_failed',
    cure: LOGIN_CURE,
  },
  { pattern: /credit balance|usage limit|hit your .*limit/i, errorCode: 'quota_exceeded', cure: CURES.quota },
];

export function maybeRefusal(stderr: string): Failure | null {
  const refusals = stderr.split('\n').map((line) => maybeDiagnose(REFUSALS, line));
  return refusals.find(Boolean) ?? null;
}

/** The first 401 may only mean that a login needs refreshing, which the CLI does before it tries again. */
export function maybeRejectedKey(retry: JsonObject): Failure | null {
  if (retry.error_status !== 401 || asAmount(retry.attempt) < 2) return null;
  return failure('auth_failed', 'The provider rejected the credentials of Claude Code (401)', LOGIN_CURE);
}

/** Neither the exit code nor `subtype` tells: an API error has the subtype `success`, and an interruption exits 0. */
export function judgeResult(result: JsonObject, isResume: boolean): Verdict {
  if (result.is_error === false) {
    if (result.num_turns !== 0) return { outcome: 'succeeded' };
    const said = `Claude Code ended without calling the model: ${asText(result.result)}`;
    return failure('adapter_failed', said, 'Check the prompt, and any UserPromptSubmit hook in its settings.');
  }

  const errors = Array.isArray(result.errors) ? result.errors.map(asText).join('\n') : '';
  const said = asText(result.result) || errors || 'Claude Code reported an error';
  if (result.subtype === 'error_max_budget_usd') {
    return { ...failure('budget_blocked', said, 'Raise the budget or the cap to go on.'), outcome: 'cancelled' };
  }
  if (result.subtype === 'error_max_turns') {
    return failure('max_turns', said, 'Wake the agent to go on in the same session, or raise maxTurnsPerRun.');
  }
  if (asText(result.terminal_reason).startsWith('aborted')) {
    return failure('adapter_failed', 'Claude Code was interrupted from outside', 'Wake the agent to go on.');
  }
  if (TOO_LONG.test(said)) {
    return isResume
      ? failure('resume_session_invalid', said, CURES.newSession)
      : failure('adapter_failed', said, CURES.prompt);
  }
  return maybeRefusal(said) ?? maybeDiagnose(API_ERRORS, said) ?? judgeStatus(result, said);
}

function judgeStatus(result: JsonObject, said: string): Failure {
  const status = asAmount(result.api_error_status);
  const hadNoAnswer = status === 0 && result.terminal_reason === 'api_error';
  if (status === 401 || status === 403) return failure('auth_failed', said, LOGIN_CURE);
  if (status === 402 || status === 429) return failure('quota_exceeded', said, CURES.quota);
  if (status === 404) return failure('invalid_config', said, 'Check adapterConfig.model, and any base URL.');
  if (status >= 500 || hadNoAnswer) return failure('provider_unavailable', said, CURES.provider);
  return failure('adapter_failed', said, CURES.log);
}
