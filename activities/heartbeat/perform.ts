import { SYSTEM } from '../../core/actor.ts';
import type { RunPlan } from '../../core/runs/plan.ts';
import type { HeartbeatResult } from '../../core/workflow-contract.ts';
import { changeAgent } from '../../services/base/change.ts';
import { throughOutage } from '../../services/base/outage.ts';
import { bookUsage } from '../../services/use-cases/costs/book.ts';
import { finishRun } from '../../services/use-cases/run-end/finish.ts';
import { bookAssessment, concludeAssessment } from '../../services/use-cases/runs/assessment.ts';
import { handOff } from '../../services/use-cases/runs/callback.ts';
import type { Claimed } from '../../services/use-cases/runs/claim.ts';
import type { RunSink } from '../execution/types.ts';
import type { RunEnd } from '../worker/kept-runs.ts';
import type { Runner } from '../worker/runner.ts';
import { type OpenSink, openSink, type Write } from './sink.ts';

interface Reporting {
  sink: OpenSink;
  write: Write;
  /** True if the workflow may never get this run's result from its activity. */
  isWorkflowInDoubt(): boolean;
}

const NEVER = new Promise<never>(() => {});

export function writerFor(runner: Runner, { agent, company }: RunPlan): Write {
  return (work) =>
    throughOutage(() => changeAgent(runner.services, SYSTEM, { id: agent.id, companyId: company.id }, work)).catch(
      // The shutdown has closed the database. A failure would end the run, which the next start is to go on with.
      (error) => (runner.hasLeftRuns ? NEVER : Promise.reject(error)),
    );
}

/** Executes a run that was just claimed, and stores how it ended. */
export async function perform(
  runner: Runner,
  claim: Claimed,
  abortSignal: AbortSignal,
  activityCancelled: AbortSignal,
): Promise<HeartbeatResult> {
  const write = writerFor(runner, claim.plan);
  const sink = await openSink(runner, claim, write, abortSignal, 'open');
  const end = await assessAndExecute(runner, claim, sink, write, abortSignal);
  return finish(runner, claim, end, { sink, write, isWorkflowInDoubt: () => activityCancelled.aborted });
}

export async function finish(
  { services, keptRuns }: Runner,
  { plan: { run, agent }, movedTimer }: Claimed,
  { ending, issueId }: RunEnd,
  { sink, write, isWorkflowInDoubt }: Reporting,
): Promise<HeartbeatResult> {
  keptRuns.saveEnd(run.id, { ending, issueId });
  const { log, lastLines } = await sink.close();
  const {
    queuedMeanwhile: queued,
    status,
    errorCode,
  } = await write(async (change) => {
    for (const notification of lastLines) change.notify(notification);
    if (isWorkflowInDoubt()) change.refreshWorkflow(agent);
    if (ending.usage) await bookUsage(change, { id: run.id, agentId: agent.id, issueId }, 'run', ending.usage);
    return ending.handOff
      ? handOff(change, run.id, { ...ending, handOff: ending.handOff }, log)
      : finishRun(change, run.id, ending, log);
  });
  services.logger.debug({ agentId: agent.id, runId: run.id, status, errorCode }, 'A heartbeat ended');
  if (status === 'running') return { kind: 'elsewhere' };
  const needsSync = movedTimer || ending.handOff !== undefined;
  return { kind: 'ended', runId: run.id, status, errorCode: errorCode ?? undefined, queued, needsSync };
}

async function assessAndExecute(
  runner: Runner,
  claim: Claimed,
  sink: RunSink,
  write: Write,
  abortSignal: AbortSignal,
): Promise<RunEnd> {
  const { executor, identity, keptRuns } = runner;
  const { plan, question } = claim;
  async function execute(plan: RunPlan): Promise<RunEnd> {
    if (executor.outlivesWorker(plan)) runner.markKept(plan.run.id);
    const ending = await executor.execute(plan, sink, abortSignal, keptRuns.pathOf(plan.run.id));
    return { ending, issueId: plan.context.issueId };
  }
  if (!question) return execute(plan);
  sink.event({ eventType: 'status', message: 'Choosing a task', color: 'blue' });
  const book: RunSink['usage'] = (usage) => write((change) => bookAssessment(change, plan, usage));
  const answer = await executor.ask(plan, question, book, abortSignal);
  const conclusion = await write((change) => concludeAssessment(change, plan, answer, identity));
  if (!('plan' in conclusion)) return { ending: conclusion.ending, issueId: null };
  runner.saveClaim({ ...claim, plan: conclusion.plan, question: undefined });
  return execute(conclusion.plan);
}
