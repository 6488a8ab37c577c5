// A restarted worker executes each kept run's plan again. Its processes are not started again: the supervisor attaches
// to them and delivers their output from the beginning, so the adapter ends up in the state that it had. The sink leaves
// out what is already stored.

import type { RunPlan } from '../../core/runs/plan.ts';
import type { HeartbeatResult } from '../../core/workflow-contract.ts';
import { LOST } from '../../services/use-cases/run-end/lost.ts';
import { adoptRun, bookUsageOfEndedRun } from '../../services/use-cases/runs/adopt.ts';
import type { RunSink } from '../execution/types.ts';
import { finish, writerFor } from '../heartbeat/perform.ts';
import { withoutRepeats } from '../heartbeat/repeats.ts';
import { openSink, type Write } from '../heartbeat/sink.ts';
import type { KeptRun } from './kept-runs.ts';
import type { Runner } from './runner.ts';

const DEAF_SINK: RunSink = {
  async log() {},
  event() {},
  async usage() {},
  session() {},
  lastApiCallAtMs: async () => null,
};

type Ended = { id: string; agentId: string; status: string; errorCode: string | null };

/** Resolves once the runs count as executing. `onEnded` gets those that end with no activity to report it. */
export async function adoptRuns(runner: Runner, onEnded: (run: Ended) => void): Promise<void> {
  const { keptRuns, supervisor, services } = runner;
  for (const runId of keptRuns.runIds()) {
    const kept = keptRuns.maybeRead(runId);
    if (!kept) {
      keptRuns.remove(runId);
      continue;
    }
    const adoption = runner.adopt(runId, async (abortSignal) => {
      try {
        const result = await goOn(runner, kept, abortSignal);
        if (result.kind === 'ended' && !runner.isAttended(runId))
          onEnded({
            id: runId,
            agentId: kept.claim.plan.agent.id,
            status: result.status,
            errorCode: result.errorCode ?? null,
          });
        return result;
      } finally {
        await killProcessesOf(runner, runId);
        keptRuns.remove(runId);
      }
    });
    adoption.catch((error) => services.logger.error({ err: error, runId }, 'A run could not be adopted'));
  }
  await supervisor.killKept((statePath) => !runner.isExecuting(keptRuns.runIdOf(statePath)));
}

async function goOn(runner: Runner, kept: KeptRun, abortSignal: AbortSignal): Promise<HeartbeatResult> {
  const { claim } = kept;
  const { plan } = claim;
  const runId = plan.run.id;
  const write = writerFor(runner, plan);
  const isAlive = canGoOn(runner, kept);
  const stored = await write((change) => adoptRun(change, runId, runner.identity, isAlive));
  if (!stored) return bookLateSpend(runner, plan, write);
  if (stored.stop) runner.stop(runId, stored.stop);
  // A stopped run starts nothing, and its spools still give its last output and spend.
  if (!isAlive) runner.stop(runId, LOST);
  const message = isAlive ? 'A run of the last start goes on' : 'A run of the last start is being ended';
  runner.services.logger.info({ runId, agentId: plan.agent.id }, message);

  const sink = withoutRepeats(await openSink(runner, claim, write, abortSignal, 'resume'), stored);
  const ending = await runner.executor.execute(
    plan,
    untilLost(runner, runId, sink),
    abortSignal,
    runner.keptRuns.pathOf(runId),
  );
  // If the adapter failed before it attached, its process is still alive.
  await killProcessesOf(runner, runId);
  const end = kept.end ?? { ending, issueId: plan.context.issueId };
  return finish(runner, claim, end, { sink, write, isWorkflowInDoubt: () => true });
}

/** Another worker has ended the run, or its claim was never stored. A reply that came meanwhile was still paid for. */
async function bookLateSpend({ executor, keptRuns }: Runner, plan: RunPlan, write: Write): Promise<HeartbeatResult> {
  const runId = plan.run.id;
  const { usage } = await executor.execute(plan, DEAF_SINK, AbortSignal.abort(LOST), keptRuns.pathOf(runId));
  if (usage) await write((change) => bookUsageOfEndedRun(change, runId, usage));
  return { kind: 'elsewhere' };
}

/**
 * An adapter reports a tool call that is open at the end as failed. But no one saw how a lost process's last call
 * ended, so it stays open, and the retry is told that it may not have finished.
 */
function untilLost(runner: Runner, runId: string, sink: RunSink): RunSink {
  return { ...sink, event: (entry) => runner.hasLostProcess(runId) || sink.event(entry) };
}

function killProcessesOf({ supervisor, keptRuns }: Runner, runId: string): Promise<void> {
  return supervisor.killKept((statePath) => keptRuns.runIdOf(statePath) === runId);
}

function canGoOn({ supervisor, keptRuns, executor }: Runner, { claim, origin, end }: KeptRun): boolean {
  const { plan, question } = claim;
  if (end || question || origin !== supervisor.origin || !executor.outlivesWorker(plan)) return false;
  return !keptRuns.statePathsOf(plan.run.id).some(supervisor.isLost);
}
