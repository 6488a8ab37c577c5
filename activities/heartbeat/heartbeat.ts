import { Context } from '@temporalio/activity';
import { SYSTEM } from '../../core/actor.ts';
import type { Stop } from '../../core/runs/report.ts';
import type { HeartbeatOrder, HeartbeatResult } from '../../core/workflow-contract.ts';
import { changeAgent } from '../../services/base/change.ts';
import { throughOutage } from '../../services/base/outage.ts';
import { bestQueuedRunId, queuedAfter } from '../../services/records/wakes/backlog.ts';
import { bookAssessment, concludeAssessment } from '../../services/use-cases/runs/assessment.ts';
import { handOff } from '../../services/use-cases/runs/callback.ts';
import { type Claimed, claimRun } from '../../services/use-cases/runs/claim.ts';
import { type Ending, finishRun } from '../../services/use-cases/runs/finish.ts';
import type { RunSink } from '../execution/types.ts';
import type { Runner } from '../worker/runner.ts';
import { openSink, type Write } from './sink.ts';

const PULSE_MS = 1000;
/** A heartbeat that took longer than this to begin was waiting for a place. */
const PROMPT_START_MS = 250;

const WORKFLOW_CANCELLED: Stop = {
  outcome: 'cancelled',
  errorCode: 'cancelled',
  message: "The agent's workflow was cancelled in Temporal.",
};

/** Does one run: claims it, executes it, and stores how it ended. A second copy finds it claimed, and spawns nothing. */
export async function heartbeat(runner: Runner, order: HeartbeatOrder): Promise<HeartbeatResult> {
  const activity = Context.current();
  const pulse = setInterval(() => activity.heartbeat(), PULSE_MS);
  try {
    return await runner.places(async () => {
      const hasWaited = Date.now() - activity.info.currentAttemptScheduledTimestampMs > PROMPT_START_MS;
      const runId = hasWaited ? await bestQueuedRunId(runner.services.db, order) : order.runId;
      if (runner.isRefusing)
        return { kind: 'held', runId, scope: 'agent', reason: 'worker', retryAtMs: Date.now() + PULSE_MS };
      if (runner.isExecuting(runId)) return { kind: 'elsewhere' };
      // Temporal also cancels an activity that it has merely lost sight of, and that run must go on.
      activity.cancellationSignal.addEventListener('abort', () => {
        if (activity.cancellationDetails?.cancelRequested) runner.stop(runId, WORKFLOW_CANCELLED);
      });
      return runner.execute(runId, async (abortSignal) => {
        const claim = await claimRun(runner.services, { ...order, runId }, runner.identity);
        return claim.kind === 'claimed' ? perform(runner, claim, abortSignal, activity.cancellationSignal) : claim;
      });
    });
  } finally {
    clearInterval(pulse);
  }
}

async function perform(
  runner: Runner,
  claim: Claimed,
  abortSignal: AbortSignal,
  lostSight: AbortSignal,
): Promise<HeartbeatResult> {
  const { services } = runner;
  const { run, agent, company } = claim.plan;
  const write: Write = (work) =>
    throughOutage(() => changeAgent(services, SYSTEM, { id: agent.id, companyId: company.id }, work));
  const sink = openSink(runner, claim, write, abortSignal);
  const ending = await assessAndExecute(runner, claim, sink, write, abortSignal);
  const { log, lastLines } = await sink.close();

  const [queued, { status, errorCode }] = await write(async (change) => {
    for (const notification of lastLines) change.notify(notification);
    if (lostSight.aborted) change.refreshWorkflow(agent);
    // Neither read waits for the other. What the ending itself queues is signalled at once.
    return Promise.all([
      queuedAfter(change.db, agent.id, claim.lastPosition),
      ending.handOff
        ? handOff(change, run.id, { ...ending, handOff: ending.handOff }, log)
        : finishRun(change, run.id, ending, log),
    ]);
  });
  services.logger.debug({ agentId: agent.id, runId: run.id, status, errorCode }, 'A heartbeat ended');
  if (status === 'running') return { kind: 'elsewhere' };
  return {
    kind: 'ended',
    runId: run.id,
    status,
    errorCode: errorCode ?? undefined,
    queued,
    needsSync: claim.movedTimer || ending.handOff !== undefined,
  };
}

async function assessAndExecute(
  { executor, identity }: Runner,
  { plan, question }: Claimed,
  sink: RunSink,
  write: Write,
  abortSignal: AbortSignal,
): Promise<Ending> {
  if (!question) return executor.execute(plan, sink, abortSignal);
  sink.event({ eventType: 'status', message: 'Choosing a task', color: 'blue' });
  const book: RunSink['usage'] = (usage) => write((change) => bookAssessment(change, plan, usage));
  const answer = await executor.ask(plan, question, book, abortSignal);
  const conclusion = await write((change) => concludeAssessment(change, plan, answer, identity));
  return 'plan' in conclusion ? executor.execute(conclusion.plan, sink, abortSignal) : conclusion.ending;
}
