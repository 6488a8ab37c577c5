import { join } from 'node:path';
import { type AdapterResult, PROTOCOL_VERSION } from '../../core/adapters/protocol.ts';
import { composePrompt } from '../../core/prompts/prompt.ts';
import type { RunPlan } from '../../core/runs/plan.ts';
import type { RunReport } from '../../core/runs/report.ts';
import { silenceStop } from '../../core/runs/report.ts';
import { messageOf } from '../../core/text.ts';
import { type Deadline, watchSilence } from '../adapters/deadline.ts';
import { builtInAdapters } from '../adapters/registry.ts';
import { openRunFolder, withRepository } from '../changes/run-folder.ts';
import { hasStarted } from '../processes/spool.ts';
import { remember } from '../processes/state-files.ts';
import { withSandbox } from '../sandbox/with-sandbox.ts';
import { ask } from './assessment.ts';
import { createCatalogue } from './catalogue.ts';
import { clearContextFiles, contextFilePath, removeContextFile, writeContextFile } from './context-file.ts';
import { openFolder } from './folder.ts';
import { Git } from './git.ts';
import { openDeadline } from './limits.ts';
import { afterFreshRetry, applyStop, endedByWorkerFault, errorOf, resultOfError } from './outcome.ts';
import { Recorder } from './recorder.ts';
import { findAdapter, maskerOn, type Setup, setUp } from './setup.ts';
import type { Executor, ExecutorOptions, Host, RunSink } from './types.ts';
import { maybeCostUsd } from './usage.ts';
import { Worktrees } from './worktrees.ts';

/** The executor turns a run's plan into its report. It never uses the database. */
export function createExecutor(options: ExecutorOptions): Executor {
  const host: Host = {
    sandbox: { isRequired: false, privatePaths: [] },
    relayed: (url) => url,
    keptRunIds: [],
    ...options,
    // Copied, because reading `process.env` is slow.
    serverEnv: { ...options.serverEnv },
    adapters: options.adapters ?? builtInAdapters(options.processes),
  };
  const worktrees = new Worktrees(host.workspacesPath);
  clearContextFiles(host);

  return {
    host,
    catalogue: createCatalogue(host),
    execute: (plan, sink, abortSignal, runPath) => new Execution(host, worktrees, plan, sink, runPath).run(abortSignal),
    outlivesWorker: ({ adapterType }) => findAdapter(host, adapterType)?.isLocal ?? false,
    ask: (...asked) => ask(host, ...asked),
    listWorktrees: () => worktrees.list(host),
  };
}

const ERROR_LENGTH = 2_000;
const MODEL_LENGTH = 200;
const SUMMARY_LENGTH = 8_000;
const RESULT_FIELD_LENGTH = 8_000;
const STATE_LENGTH = 1_000_000;
/** Means "no limit", but still fits in a PostgreSQL date and a Temporal timer. */
const LONGEST_HAND_OFF_MS = 10 * 365 * 24 * 3_600_000;

class Execution {
  private readonly startedAtMs: number;
  private stopAtMs: number | undefined;
  private readonly recorder: Recorder;
  private readonly contextFile: string;

  constructor(
    private readonly host: Host,
    private readonly worktrees: Worktrees,
    private readonly plan: RunPlan,
    private readonly sink: RunSink,
    private readonly runPath: string | undefined,
  ) {
    this.startedAtMs = runPath ? Date.parse(plan.run.startedAt) : Date.now();
    this.recorder = new Recorder(plan, sink, maskerOn(host, plan), host);
    this.contextFile = contextFilePath(host, plan.run.id);
  }

  async run(abortSignal: AbortSignal): Promise<RunReport> {
    try {
      const setup = withRepository(this.host, this.plan, setUp(this.host, this.plan, this.contextFile));
      return this.report(await this.workWithinLimits(setup, abortSignal), setup);
    } catch (error) {
      return this.report(resultOfError(error));
    }
  }

  private async workWithinLimits(setup: Setup, abortSignal: AbortSignal): Promise<AdapterResult> {
    const { timeoutSec = 0, silenceTimeoutSec = 0 } = setup.common;
    const { startedAtMs, runPath } = this;
    const { deadline, stopAtMs } = openDeadline(abortSignal, { timeoutSec, startedAtMs, runPath });
    this.stopAtMs = stopAtMs;
    const { signal } = deadline;
    let endSilenceWatch: (() => void) | undefined;
    try {
      const cwd = setup.adapter.isLocal
        ? await remember(runPath, 'folder', () => this.prepareFolder(setup, signal))
        : this.host.scratchPath;
      if (silenceTimeoutSec > 0) endSilenceWatch = this.stopWhenSilent(silenceTimeoutSec, deadline);
      const run = { plan: this.plan, setup, cwd, runPath, note: this.recorder.note.bind(this.recorder) };
      const work = (placed: Setup): Promise<AdapterResult> => this.resumeOrStartFresh(placed, cwd, signal);
      return applyStop(await withSandbox(this.host, run, work), signal);
    } catch (error) {
      // Many functions throw when their signal aborts.
      return signal.aborted ? applyStop({ outcome: 'cancelled' }, signal) : resultOfError(error);
    } finally {
      deadline.clear();
      endSilenceWatch?.();
      if (setup.adapter.isLocal) await removeContextFile(this.host, this.plan.run.id);
    }
  }

  private async prepareFolder({ common }: Setup, signal: AbortSignal): Promise<string> {
    const { agent, context, workspaceIssue, checkout } = this.plan;
    writeContextFile(this.contextFile, context);
    if (checkout) return openRunFolder(this.host, this.plan, checkout, this.recorder, signal);
    const folder = await openFolder(this.host, agent.id, common.cwd);
    if (common.workspaceStrategy?.type !== 'git_worktree' || !workspaceIssue) return folder;

    const git = new Git(this.host, folder, signal);
    const cwd = await this.worktrees.open(git, workspaceIssue, common.workspaceStrategy.baseRef);
    this.recorder.note({ eventType: 'lifecycle', level: 'info', message: `Working in the git worktree ${cwd}` });
    return cwd;
  }

  private stopWhenSilent(limitSec: number, deadline: Deadline): () => void {
    return watchSilence({
      limitMs: limitSec * 1000,
      lastPrintedAtMs: () => this.recorder.output.lastPrintedAtMs,
      lastApiCallAtMs: () =>
        this.sink.lastApiCallAtMs().catch((error: unknown) => {
          this.host.logger.warn(
            { runId: this.plan.run.id, cause: messageOf(error) },
            'A silence check failed and was postponed',
          );
          return Date.now();
        }),
      onSilence: () => deadline.abort(silenceStop(limitSec)),
    });
  }

  private async resumeOrStartFresh(setup: Setup, cwd: string, signal: AbortSignal): Promise<AdapterResult> {
    const [firstPath, freshPath] = ['first', 'fresh'].map((name) => this.runPath && join(this.runPath, name));
    const result = await this.invoke(this.plan, setup, { cwd, statePath: firstPath }, signal);
    const needsFreshSession = result.errorCode === 'resume_session_invalid' || hasStarted(freshPath);
    if (!this.plan.session || !needsFreshSession) return result;

    const message = `Session ${this.plan.session.displayId} could not be resumed, so the run starts a fresh one. ${result.errorMessage ?? ''}`;
    this.recorder.note({ eventType: 'lifecycle', level: 'warn', color: 'yellow', message: message.trim() });
    return afterFreshRetry(
      await this.invoke({ ...this.plan, session: null }, setup, { cwd, statePath: freshPath }, signal),
    );
  }

  private invoke(
    plan: RunPlan,
    setup: Setup,
    { cwd, statePath }: { cwd: string; statePath: string | undefined },
    signal: AbortSignal,
  ): Promise<AdapterResult> {
    // A process from before a restart must still be read, and stopped.
    if (!hasStarted(statePath)) signal.throwIfAborted();
    const { adapter, adapterConfig, env, common } = setup;
    const { remainingUsd } = plan.budget;
    const input = {
      protocolVersion: PROTOCOL_VERSION,
      companyId: plan.company.id,
      agentId: plan.agent.id,
      runId: plan.run.id,
      wakeupSource: plan.run.source,
      triggerDetail: plan.run.triggerDetail,
      cwd,
      prompt: adapter.takesPrompt ? composePrompt(plan, adapter.isLocal ? this.contextFile : 'the context') : '',
      adapterConfig,
      runtimeState: { session: plan.session, stateJson: plan.stateJson },
      env,
      timeoutSec: common.timeoutSec ?? 0,
      statePath,
      stopAtMs: this.stopAtMs,
      sandbox: setup.sandbox,
      gateway: setup.gateway,
      instructions: setup.instructions,
      commitPaths: setup.commitPaths,
      mcpUrl: this.host.relayed(`${env.PAPERCLIP_API_URL?.replace(/\/$/, '')}/api/mcp`),
      remainingBudgetUsd: remainingUsd && Math.max(0, remainingUsd - (maybeCostUsd(this.recorder.usage) ?? 0)),
    } as const;
    return this.recorder.record((hooks) => adapter.invoke(input, hooks, signal));
  }

  private report(result: AdapterResult, setup?: Setup): RunReport {
    const { masker, output, session, usage } = this.recorder;
    const { outcome, exitCode, signal, limitResetsAtMs, limitedModel, handOff } = result;
    const error = errorOf(result);
    const summary = setup?.adapter.isSummarisedByStdout ? output.stdoutSummary : result.summary?.trim();
    const openForMs = Math.min((setup?.common.timeoutSec || Number.POSITIVE_INFINITY) * 1000, LONGEST_HAND_OFF_MS);
    return {
      outcome,
      exitCode,
      signal,
      limitResetsAtMs,
      ...(limitedModel && { limitedModel: masker.text(limitedModel, MODEL_LENGTH) }),
      ...(endedByWorkerFault(result) && { isWorkerFault: true }),
      session,
      usage,
      errorCode: error?.code,
      error: error && masker.bothEnds(error.message, ERROR_LENGTH),
      summary: summary ? masker.bothEnds(summary, SUMMARY_LENGTH) : undefined,
      runtimeStatePatch: masker.json(result.runtimeStatePatch, STATE_LENGTH),
      rawResult: result.rawResult && masker.fields(result.rawResult, RESULT_FIELD_LENGTH),
      handOff: handOff && !error ? { ...handOff, openUntilMs: Math.ceil(this.startedAtMs + openForMs) } : undefined,
    };
  }
}
