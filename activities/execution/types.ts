import type { AdapterCatalogue } from '../../core/adapters/catalogue.ts';
import type { AdapterSession, Answer, UsageReport } from '../../core/adapters/protocol.ts';
import type { Logger } from '../../core/logger.ts';
import type { AssessmentRequest } from '../../core/planning/guardrail.ts';
import type { RunPlan } from '../../core/runs/plan.ts';
import type { RunReport, TimelineEntry } from '../../core/runs/report.ts';
import type { LogStream } from '../../core/vocabulary.ts';
import type { AdapterDefinition } from '../adapters/types.ts';
import type { ProcessRunner } from '../processes/types.ts';
import type { KeptWorktree } from './worktrees.ts';

/** Takes what a run reports while it goes on. All of it is masked, bounded and storable. */
export interface RunSink {
  log(stream: LogStream, chunk: string): Promise<void>;
  event(entry: TimelineEntry): void;
  /** The whole run's so far, over a fresh retry too. */
  usage(report: UsageReport): Promise<void>;
  session(session: AdapterSession): void;
  /** Asked only when the silence limit is about to fire. */
  lastApiCallAtMs(): Promise<number | null>;
}

export interface Executor {
  catalogue: AdapterCatalogue;
  /** Never rejects. The signal's reason is a `Stop`. */
  execute(plan: RunPlan, sink: RunSink, abortSignal: AbortSignal): Promise<RunReport>;
  /** Asks the assessor program if one is named, and otherwise the agent's own model. Never rejects. */
  ask(plan: RunPlan, request: AssessmentRequest, onUsage: RunSink['usage'], abortSignal: AbortSignal): Promise<Answer>;
  listWorktrees(): Promise<KeptWorktree[]>;
}

export interface ExecutorOptions {
  processes: ProcessRunner;
  workspacesPath: string;
  /** This worker's own: context files that an earlier start left there are deleted. */
  scratchPath: string;
  serverEnv: NodeJS.ProcessEnv;
  logger: Logger;
  /** The built-in ones by default. */
  adapters?: AdapterDefinition[];
}

/** The machine on which runs execute. */
export type Host = Required<ExecutorOptions>;
