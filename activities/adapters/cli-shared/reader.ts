import type { AdapterResult, AdapterSession, UsageReport } from '../../../core/adapters/protocol.ts';
import type { JsonObject } from '../../../core/json.ts';
import type { RunErrorCode } from '../../../core/vocabulary.ts';

export interface Failure extends Pick<AdapterResult, 'limitResetsAtMs' | 'limitedModel' | 'isWorkerFault'> {
  outcome: 'failed' | 'cancelled';
  errorCode: RunErrorCode;
  errorMessage: string;
  /** No known cause fits. If the model never replied, the resumed session is the likely cause. */
  isUnexplained?: true;
}

export type Verdict = { outcome: 'succeeded' } | Failure;

/** Parses the events of one CLI invocation. `runCli` feeds it, and acts on its state. */
export interface CliReader {
  readonly label: string;
  /** Null until the CLI has started or resumed a conversation. */
  readonly session: AdapterSession | null;
  readonly usage: UsageReport | null;
  readonly replyCount: number;
  /** The CLI was asked to continue a session. */
  readonly isResume: boolean;
  /** The model has written some text or called a tool. */
  readonly hasAnswered: boolean;
  /** A reply has begun, and its usage is not complete yet. */
  readonly isReplyOpen: boolean;
  /** Set when the run can no longer succeed, although the CLI would keep trying. */
  readonly earlyFailure: Failure | null;
  /** The CLI's final event. */
  readonly rawResult: JsonObject | undefined;
  read(event: JsonObject): void;
  /** Reads what the CLI reports outside stdout. */
  catchUp?(): Promise<void>;
  /** Whether `usage` includes every reply that came before this call of a hook. */
  hasMetered(hookInput: JsonObject): boolean;
  /** Null if the output ended without a result. */
  verdict(stderr: string): Verdict | null;
  /** Closes the transcript, and returns the model's last message. */
  close(): string;
}

export function failure(errorCode: RunErrorCode, message: string, hint: string): Failure {
  return { outcome: 'failed', errorCode, errorMessage: `${message.trim().replace(/\.$/, '')}. ${hint}` };
}

export function unexplained(errorCode: RunErrorCode, message: string, hint: string): Failure {
  return { ...failure(errorCode, message, hint), isUnexplained: true };
}

export interface KnownError {
  pattern: RegExp;
  errorCode: RunErrorCode;
  hint: string;
}

export function maybeKnownFailure(knownErrors: KnownError[], message: string): Failure | null {
  const known = knownErrors.find(({ pattern }) => pattern.test(message));
  return known ? failure(known.errorCode, message, known.hint) : null;
}

export const HINTS = {
  newSession: 'The work can continue in a new session.',
  quota: 'Wait for the limit to reset, add credit, or give the agent a runtimeConfig.fallback.',
  provider: "Check the network, any proxy or base URL, and the provider's status page.",
  prompt: 'Shorten the promptTemplate, or use the thin contextMode.',
  arguments: 'Check adapterConfig.extraArgs, and that the CLI is up to date.',
  model: 'Check adapterConfig.model, and any base URL.',
  log: "The run's log has the CLI's whole output.",
} as const;

export interface CliStart {
  cwd: string;
  /** Its params are `{cwd, total}`: the folder, and the session's total usage as the CLI last reported it. */
  resumed: AdapterSession | null;
}
