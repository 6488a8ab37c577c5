import type { JsonObject } from '../json.ts';
import type { Sandbox } from '../sandbox/sandbox.ts';
import type { LogStream, RunErrorCode, RunOutcome, StatusColor, WakeSource } from '../vocabulary.ts';

export const PROTOCOL_VERSION = 'agent-run/v1';

export interface AdapterCapabilities {
  resumableSession: boolean;
  statusUpdates: boolean;
  logStreaming: boolean;
  tokenUsage: boolean;
}

export interface ConfigProblem {
  /** The path inside the configuration, such as `env.HOME`. */
  field: string;
  message: string;
}

export type ConfigVerdict = { ok: true } | { ok: false; errors: ConfigProblem[] };

export interface Tokens {
  /** Does not include cached input. */
  inputTokens: number;
  cachedInputTokens: number;
  cacheWriteTokens: number;
  outputTokens: number;
  cachedOutputTokens?: number;
}

/** One model reply's tokens, with the parts that have a price of their own. */
export interface ReplyTokens extends Tokens {
  /** The part of `cacheWriteTokens` that is cached for one hour, and not for five minutes. */
  cacheWrite1hTokens?: number;
  /** The part of `outputTokens` that is reasoning. */
  reasoningTokens?: number;
}

export interface Reply extends ReplyTokens {
  model: string | null;
}

export interface CostEstimate {
  costUsd: number;
  /** A model has no price of its own, so another model's was used. */
  isGuessed: boolean;
}

/** The total usage of one invocation so far. Each report replaces the previous one, so nothing is counted twice. */
export interface UsageReport extends Tokens {
  provider: string;
  model: string | null;
  /** Set it only if the provider or its CLI stated a cost. Otherwise the cost is estimated from the price table. */
  costUsd?: number | null;
  /** The replies that are part of the total. A price depends on the reply's model and on the size of its request. */
  replies?: Reply[];
  /** The executor sets this, and removes `replies`. An adapter leaves it out. */
  estimate?: CostEstimate;
}

export interface AdapterSession {
  displayId: string;
  /** Whatever the adapter needs to resume; it gets them back unchanged. */
  params: JsonObject;
}

export interface AdapterInput<Config = JsonObject> {
  protocolVersion: typeof PROTOCOL_VERSION;
  companyId: string;
  agentId: string;
  runId: string;
  wakeupSource: WakeSource;
  triggerDetail: string | null;
  /** Absolute, and known to exist. */
  cwd: string;
  prompt: string;
  /** Validated, with defaults filled in and templates expanded. */
  adapterConfig: Config;
  runtimeState: { session: AdapterSession | null; stateJson: JsonObject };
  /** The process's whole environment. */
  env: Record<string, string>;
  /** The abort signal fires after this time. 0 means no timeout. */
  timeoutSec: number;
  /** The board's MCP endpoint, which takes `env.PAPERCLIP_API_KEY` as its bearer token. */
  mcpUrl: string;
  /** The lowest remaining budget or cap, for a CLI that can stop itself. */
  remainingBudgetUsd: number | null;
  /** The agent's standing instructions, in Markdown. */
  instructions?: string;
  /** The folders of git's that a commit writes to, for a CLI whose own sandbox would keep them read-only. */
  commitPaths?: string[];
  /** Set when the model must be reached through Systole's gateway. */
  gateway?: { provider: string; baseUrl: string };
  sandbox?: Sandbox;
  /** A private folder for this invocation. After a restart, `invoke` is called again with the same folder. */
  statePath?: string;
  /** When `timeoutSec` ends. */
  stopAtMs?: number;
}

export interface StatusUpdate {
  message: string;
  color: StatusColor;
}

/** The `structured` events that the transcript and the ledger understand. Adapters may send others too. */
interface StructuredEvents {
  prompt: { text: string };
  message: { text: string };
  tool_call: { callId: string; name: string; input: unknown; isRead: boolean };
  tool_result: { callId: string; name: string; isRead: boolean; isError: boolean; isDenied?: boolean; output: string };
}

export interface AdapterHooks {
  status(update: StatusUpdate): void;
  /** Await the result, so that a fast writer is slowed down. */
  log(output: { stream: LogStream; chunk: string }): Promise<void>;
  /** Resolves when the usage is recorded. If that exhausted a budget, the abort signal has already fired. */
  usage(usage: UsageReport): Promise<void>;
  event<Type extends string>(
    type: Type,
    payload: Type extends keyof StructuredEvents ? StructuredEvents[Type] : JsonObject,
  ): void;
  /** Call it as soon as the session can be resumed, so that a crash does not lose the session. */
  session(session: AdapterSession): void;
}

export interface AdapterResult {
  /** `cancelled` when the abort signal stopped the work; the caller knows why it fired. */
  outcome: RunOutcome;
  exitCode?: number | null;
  signal?: string | null;
  errorCode?: RunErrorCode;
  errorMessage?: string;
  summary?: string;
  sessionId?: string;
  sessionParams?: JsonObject;
  usage?: Tokens;
  replies?: Reply[];
  provider?: string;
  model?: string | null;
  costUsd?: number | null;
  runtimeStatePatch?: JsonObject;
  rawResult?: JsonObject;
  /** For `quota_exceeded`: the reset time that the provider stated. */
  limitResetsAtMs?: number;
  /** For `quota_exceeded`: the model or family that the limit applies to, such as `opus`. Absent for a whole account. */
  limitedModel?: string;
  /** The worker lacked disk space, memory, open files or processes, so a later run may succeed. */
  isWorkerFault?: boolean;
  /** The work continues in another service, which may call `/complete` until the run times out. */
  handOff?: { awaitCallback: boolean };
}

export interface EnvironmentCheck {
  code: string;
  level: 'info' | 'warn' | 'error';
  message: string;
  /** How to fix the problem. */
  hint?: string;
}

export type AdapterPlace<Config = JsonObject> = Pick<
  AdapterInput<Config>,
  'adapterConfig' | 'cwd' | 'env' | 'gateway' | 'sandbox'
>;

/** One question for a small model, asked with no tools and no session. */
export interface Question {
  instructions: string;
  prompt: string;
  answerSchema: JsonObject;
  model: string | null;
}

export interface Answer {
  /** Undefined when the model gave nothing that parses as JSON. */
  value: unknown;
  usage: UsageReport | null;
  problem?: string;
}

export interface Adapter<Config = JsonObject> {
  type: string;
  protocolVersion: typeof PROTOCOL_VERSION;
  capabilities: AdapterCapabilities;
  validateConfig(config: unknown): ConfigVerdict;
  invoke(input: AdapterInput<Config>, hooks: AdapterHooks, abortSignal: AbortSignal): Promise<AdapterResult>;
  /** Checks that a run could start, without paying for a model call. */
  testEnvironment?(place: AdapterPlace<Config>): Promise<EnvironmentCheck[]>;
  /** The full name of the model that a run would use, so that the environment test can check its price. */
  findModel?(place: AdapterPlace<Config>): Promise<string | undefined>;
  /** Calls `onUsage` while it works, so that a crash does not lose the record of the spend. */
  ask?(
    question: Question,
    place: AdapterPlace<Config>,
    onUsage: AdapterHooks['usage'],
    abortSignal: AbortSignal,
  ): Promise<Answer>;
}
