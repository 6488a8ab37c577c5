import { Context } from '@temporalio/activity';
import { SYSTEM } from '../../core/actor.ts';
import type { RunPlan } from '../../core/runs/plan.ts';
import type { HeartbeatOrder, HeartbeatResult } from '../../core/workflow-contract.ts';
import { changeAgent } from '../../services/base/change.ts';
import { throughOutage } from '../../services/base/outage.ts';
import { bookUsage } from '../../services/use-cases/costs/book.ts';
import type { Ending } from '../../services/use-cases/run-end/finish.ts';
import { finishRun } from '../../services/use-cases/run-end/finish.ts';
import { bookAssessment, concludeAssessment } from '../../services/use-cases/runs/assessment.ts';
import { handOff } from '../../services/use-cases/runs/callback.ts';
import type { Claimed } from '../../services/use-cases/runs/claim.ts';
import { claimRun } from '../../services/use-cases/runs/claim.ts';
import type { RunSink } from '../execution/types.ts';
import type { Runner } from '../worker/runner.ts';
import type { Write } from './sink.ts';
import { openSink } from './sink.ts';

/** How often the activity tells Temporal that it is alive. */
const TEMPORAL_HEARTBEAT_MS = 1000;
const RETRY_MS = { whenFull: 100, whenRefusing: 1000 };

/**
 * Claims the given run, executes it, and stores how it ended. A second copy finds the run claimed, and starts nothing.
 * Cancelling the activity does not stop a claimed run: every stop goes through PostgreSQL.
 */
export async function heartbeat(runner: Runner, order: HeartbeatOrder): Promise<HeartbeatResult> {
  const { runId } = order;
  if (runner.isExecuting(runId)) return { kind: 'elsewhere' };
  // A poll cannot be cancelled, so one that began before the last slot was taken can still bring a run. It goes back.
  if (runner.isRefusing || runner.isFull) {
    const retryAtMs = Date.now() + (runner.isRefusing ? RETRY_MS.whenRefusing : RETRY_MS.whenFull);
    return { kind: 'held', runId, scope: 'agent', reason: 'worker', retryAtMs };
  }
  const activity = Context.current();
  const timer = setInterval(() => activity.heartbeat(), TEMPORAL_HEARTBEAT_MS);
  try {
    return await runner.execute(runId, async (abortSignal) => {
      const claim = await claimRun(runner.services, order, runner.identity);
      return claim.kind === 'claimed' ? perform(runner, claim, abortSignal, activity.cancellationSignal) : claim;
    });
  } finally {
    clearInterval(timer);
  }
}

async function perform(
  runner: Runner,
  claim: Claimed,
  abortSignal: AbortSignal,
  activityCancelled: AbortSignal,
): Promise<HeartbeatResult> {
  const { services } = runner;
  const { run, agent, company } = claim.plan;
  const write: Write = (work) =>
    throughOutage(() => changeAgent(services, SYSTEM, { id: agent.id, companyId: company.id }, work));
  const sink = openSink(runner, claim, write, abortSignal);
  const { ending, issueId } = await assessAndExecute(runner, claim, sink, write, abortSignal);
  const { log, lastLines } = await sink.close();

  const {
    queuedMeanwhile: queued,
    status,
    errorCode,
  } = await write(async (change) => {
    for (const notification of lastLines) change.notify(notification);
    // Temporal has given up on this activity, so the workflow may never get its result.
    if (activityCancelled.aborted) change.refreshWorkflow(agent);
    if (ending.usage) await bookUsage(change, { id: run.id, agentId: agent.id, issueId }, 'run', ending.usage);
    return ending.handOff
      ? handOff(change, run.id, { ...ending, handOff: ending.handOff }, log)
      : finishRun(change, run.id, ending, log);
  });
  services.logger.debug({ agentId: agent.id, runId: run.id, status, errorCode }, 'A heartbeat ended');
  if (status === 'running') return { kind: 'elsewhere' };
  const needsSync = claim.movedTimer || ending.handOff !== undefined;
  return { kind: 'ended', runId: run.id, status, errorCode: errorCode ?? undefined, queued, needsSync };
}

async function assessAndExecute(
  { executor, identity }: Runner,
  { plan, question }: Claimed,
  sink: RunSink,
  write: Write,
  abortSignal: AbortSignal,
): Promise<{ ending: Ending; issueId: string | null }> {
  const execute = async (plan: RunPlan): ReturnType<typeof assessAndExecute> => ({
    ending: await executor.execute(plan, sink, abortSignal),
    issueId: plan.context.issueId,
  });
  if (!question) return execute(plan);
  sink.event({ eventType: 'status', message: 'Choosing a task', color: 'blue' });
  const book: RunSink['usage'] = (usage) => write((change) => bookAssessment(change, plan, usage));
  const answer = await executor.ask(plan, question, book, abortSignal);
  const conclusion = await write((change) => concludeAssessment(change, plan, answer, identity));
  return 'plan' in conclusion ? execute(conclusion.plan) : { ending: conclusion.ending, issueId: null };
}
