// ACP has one error code for a missing login and none for the rest, so most causes are read from the agent's words.

import { asJsonObject } from '../../../core/json.ts';
import { messageOf } from '../../../core/text.ts';
import type { ProcessEnd } from '../../processes/types.ts';
import { asText } from '../cli-shared/lines.ts';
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
import { labelOf, maybePresetOf } from './launch.ts';
import type { Place } from './presets/types.ts';

const AUTH_REQUIRED = -32000;
/** An error quotes all of stderr or none, because a secret that is cut in half would not be masked. */
const MAX_QUOTED_LENGTH = 1500;
/** A program that a signal stops exits with this number plus the signal's. */
const SIGNAL_EXIT_BASE = 128;

export const SPEAK_ACP =
  "Check that adapterConfig.command and args start it in ACP mode. The run's log has its output.";

const TOO_LONG = /prompt is too long|too large|exceed.* context|context (length|size|window)/i;

function knownErrors(place: Place): KnownError[] {
  return [
    {
      pattern: /\b(402|429)\b|rate.?limit|usage limit|quota|credit balance|out of credits|resource.?exhausted/i,
      errorCode: 'quota_exceeded',
      hint: HINTS.quota,
    },
    {
      pattern: /\b40[13]\b|api.?key|unauthori[sz]ed|authenticat|not logged in/i,
      errorCode: 'auth_failed',
      hint: loginHint(place),
    },
    {
      pattern: /\b5(0[0234]|29)\b|overloaded|unavailable|ECONN|ENOTFOUND|fetch failed|connect(ion)? (to|error)/i,
      errorCode: 'provider_unavailable',
      hint: HINTS.provider,
    },
    { pattern: /\b404\b|model.*not.?found|unknown model/i, errorCode: 'invalid_config', hint: HINTS.model },
  ];
}

function loginHint(place: Place): string {
  if (place.gateway) return 'Check the secret in runtimeConfig.gateway.apiKey.';
  if (place.sandbox) return "Your login is not in the sandbox. Use the gateway, or put a valid key in the agent's env.";
  return maybePresetOf(place)?.loginHint ?? "Log in as the server's user, or put a valid key in the agent's env.";
}

/** `error` is a JSON-RPC error, or the text of one. Gemini CLI uses the provider's HTTP status as the code. */
export function failureOfError(error: unknown, place: Place): Failure {
  const { code, data } = Object(error) as { code?: unknown; data?: unknown };
  const details = asText(data) || asText(asJsonObject(data).details) || asText(asJsonObject(data).message);
  const status = typeof code === 'number' && code >= 400 && code < 600 ? `(${code})` : '';
  const message = [`${labelOf(place)} reported an error:`, messageOf(error), details, status].filter(Boolean).join(' ');
  if (code === AUTH_REQUIRED) return failure('auth_failed', message, loginHint(place));
  if (TOO_LONG.test(message)) return unexplained('adapter_failed', message, HINTS.prompt);
  if (describesWorkerFault(message))
    return { ...failure('adapter_failed', message, CHECK_WORKER), isWorkerFault: true };
  return maybeKnownFailure(knownErrors(place), message) ?? unexplained('adapter_failed', message, HINTS.log);
}

export function verdictOfStop(stopReason: unknown, hasAnswered: boolean, place: Place): Verdict {
  const label = labelOf(place);
  const goOn = 'Wake the agent to continue in the same session.';
  switch (stopReason) {
    case 'end_turn':
      return hasAnswered
        ? { outcome: 'succeeded' }
        : unexplained('adapter_failed', `${label} ended its turn with no reply`, HINTS.log);
    case 'max_turn_requests':
      return failure('max_turns', `${label} reached its limit of model requests`, goOn);
    case 'max_tokens':
      return unexplained('adapter_failed', `${label} reached its limit of tokens`, hasAnswered ? goOn : HINTS.prompt);
    case 'refusal':
      return failure('adapter_failed', 'The model refused to continue', "Check the prompt and the issue's text.");
    case 'cancelled':
      return failure('adapter_failed', `${label} cancelled its own turn`, goOn);
    default:
      return failure('output_parse_error', `${label} ended its turn for the unknown reason "${stopReason}"`, HINTS.log);
  }
}

/** For a process that ended before its turn did. */
export function failureOfExit(end: ProcessEnd, stderr: string, place: Place): Failure {
  if (end.kind === 'not_started') {
    const npmPackage = end.errorCode === 'adapter_not_installed' && maybePresetOf(place)?.npmPackage;
    const hint = npmPackage ? ` Install it with \`npm install --global ${npmPackage}\`.` : '';
    return { outcome: 'failed', errorCode: end.errorCode, errorMessage: `${end.message}${hint}` };
  }
  const { exitCode, signal } = end;
  const ending = signal ? `was killed by ${signal}` : `exited with code ${exitCode}`;
  const quoted = stderr.length > MAX_QUOTED_LENGTH ? '' : stderr.trim();
  const message = `${labelOf(place)} ${ending} before it answered${quoted && `: ${quoted}`}`;
  if (exitCode === 0) return failure('output_parse_error', message, SPEAK_ACP);
  if (describesWorkerFault(stderr)) return { ...failure('nonzero_exit', message, CHECK_WORKER), isWorkerFault: true };
  const isKilled = exitCode === null || exitCode > SIGNAL_EXIT_BASE;
  return isKilled ? failure('nonzero_exit', message, HINTS.log) : unexplained('nonzero_exit', message, SPEAK_ACP);
}
