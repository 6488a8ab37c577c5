import type { AdapterCatalogue } from '../../core/adapters/catalogue.ts';
import type { AdapterSession, Answer, UsageReport } from '../../core/adapters/protocol.ts';
import type { PriceTable } from '../../core/costs/prices.ts';
import type { Logger } from '../../core/logger.ts';
import type { AssessmentRequest } from '../../core/planning/guardrail.ts';
import type { RunPlan } from '../../core/runs/plan.ts';
import type { RunReport, TimelineEntry } from '../../core/runs/report.ts';
import type { LogStream } from '../../core/vocabulary.ts';
import type { AdapterDefinition } from '../adapters/types.ts';
import type { ProcessRunner } from '../processes/types.ts';
import type { SandboxOptions } from '../sandbox/options.ts';

/** Receives a run's live reports. They are already masked, limited in size, and safe for PostgreSQL. */
export interface RunSink {
  log(stream: LogStream, chunk: string): Promise<void>;
  event(entry: TimelineEntry): void;
  /** The run's total so far, including a retry in a fresh session. */
  usage(report: UsageReport): Promise<void>;
  session(session: AdapterSession): void;
  /** Called only when the silence timeout is about to expire. */
  lastApiCallAtMs(): Promise<number | null>;
}

export interface Executor {
  /** For work outside a run, such as a change's check. */
  host: Host;
  catalogue: AdapterCatalogue;
  /**
   * Never rejects. The signal's reason is a `Stop`. With a `runPath`, the run's processes outlive the worker, and a
   * second call with that folder goes on with them and reports everything again.
   */
  execute(plan: RunPlan, sink: RunSink, abortSignal: AbortSignal, runPath?: string): Promise<RunReport>;
  /** False for work that happens inside the worker, such as an HTTP request. */
  outlivesWorker(plan: RunPlan): boolean;
  /** Asks the assessor program if one is named, and otherwise the agent's own model. Never rejects. */
  ask(plan: RunPlan, request: AssessmentRequest, onUsage: RunSink['usage'], abortSignal: AbortSignal): Promise<Answer>;
  listWorktrees(): Promise<KeptWorktree[]>;
}

export interface ExecutorOptions {
  processes: ProcessRunner;
  workspacesPath: string;
  /** Must not be shared with another worker, because context files in it are deleted at startup. */
  scratchPath: string;
  prices: PriceTable;
  serverEnv: NodeJS.ProcessEnv;
  logger: Logger;
  adapters?: AdapterDefinition[];
  sandbox?: SandboxOptions;
  /** See `Supervisor.relayed`. */
  relayed?(url: string): string;
  /** The runs of the last start that may go on, and so keep their context files. */
  keptRunIds?: string[];
}

/** The machine on which runs execute. */
export type Host = Required<ExecutorOptions>;

export interface KeptWorktree {
  path: string;
  /** The last characters of its issue's id. */
  issueIdEnding: string;
  /** Returns whether it was removed. It is kept if it has unsaved work, or if `isWanted` returns true. */
  remove(isWanted: () => Promise<boolean>): Promise<boolean>;
}
