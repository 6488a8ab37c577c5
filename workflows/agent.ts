import {
  continueAsNew,
  isCancellation,
  log,
  proxyActivities,
  proxyLocalActivities,
  setCurrentDetails,
  upsertMemo,
  workflowInfo,
} from '@temporalio/workflow';
import type { Activities } from '../activities/types.ts';
import { messageOf } from '../core/text.ts';
import { type ManualSignal, summaryName, taskQueueOfWorker } from '../core/workflow-contract.ts';
import { describeState } from './agent-description.ts';
import { listen } from './agent-signals.ts';
import {
  type AgentState,
  beginHeartbeat,
  beginSync,
  initialState,
  nextStep,
  noteFailure,
  noteResult,
  noteSnapshot,
  type PendingRun,
  type Step,
} from './agent-state.ts';
import { Alarm } from './alarm.ts';

/** Far below Temporal's own limits, so that a worker with a cold cache replays an agent quickly. */
const MAX_HISTORY_EVENTS = 500;
/** A roll-over loses a heartbeat's result, and the next run then waits for a look at PostgreSQL. So it is put off. */
const MAX_HISTORY_EVENTS_IN_RUN = 750;

export interface AgentWorkflowInput {
  agentId: string;
  /** Carried over a continue-as-new. */
  pending?: PendingRun[];
  typedWakes?: ManualSignal[];
  typedWakeCount?: number;
}

const bookkeeping = proxyLocalActivities<Activities>({
  startToCloseTimeout: '30s',
  retry: { maximumAttempts: 2, initialInterval: '200ms' },
});

/** Decides when one agent runs, for as long as the agent lives. PostgreSQL is the record, and can always refill it. */
export async function agentWorkflow({ agentId, ...carried }: AgentWorkflowInput): Promise<void> {
  const state = initialState(carried.pending, carried.typedWakes);
  const alarm = new Alarm();
  const inbox = listen(agentId, state, carried.typedWakeCount ?? 0, () => alarm.ring());
  let heartbeat: Promise<void> | undefined;

  try {
    for (;;) {
      const { historyLength, continueAsNewSuggested } = workflowInfo();
      const maxEvents = state.heartbeat ? MAX_HISTORY_EVENTS_IN_RUN : MAX_HISTORY_EVENTS;
      const step = nextStep(state, Date.now(), continueAsNewSuggested || historyLength > maxEvents);
      if (step.kind === 'end') return;
      if (step.kind === 'roll_over') break;
      if (step.kind === 'run') heartbeat = runHeartbeat(agentId, state, step, alarm);
      else if (step.kind === 'wait') {
        setCurrentDetails(describeState(state, step));
        await alarm.waitUntil(step.untilMs, `Waiting for ${step.reason}`);
      } else await runLocalActivity(agentId, state, step).catch((error) => restAfter(error, state));
    }
  } catch (error) {
    // A heartbeat hears of the cancellation only while its workflow is still open.
    if (isCancellation(error)) await heartbeat;
    throw error;
  }
  await continueAsNew<typeof agentWorkflow>({
    agentId,
    pending: state.pending,
    typedWakes: state.typedWakes,
    typedWakeCount: inbox.typedWakeCount,
  });
}

/** It runs beside the main loop, which goes on serving the timer and the signals. */
async function runHeartbeat(
  agentId: string,
  state: AgentState,
  step: Step & { kind: 'run' },
  alarm: Alarm,
): Promise<void> {
  const { runId, taskQueue } = step;
  const { heartbeat } = proxyActivities<Activities>({
    taskQueue,
    activityId: runId,
    summary: `Heartbeat of ${summaryName(state.agent?.name)}`,
    // The run's own timeout is the activity's business, and its lease says when it is lost.
    startToCloseTimeout: '3650 days',
    heartbeatTimeout: '8s',
    // One worker's own queue dies with that worker.
    scheduleToStartTimeout: taskQueue.startsWith(taskQueueOfWorker('')) ? '15s' : undefined,
    retry: { maximumAttempts: 1 },
    cancellationType: 'WAIT_CANCELLATION_COMPLETED',
  });
  beginHeartbeat(state, step);
  try {
    noteResult(state, await heartbeat({ agentId, companyId: state.agent?.companyId ?? '', runId }));
  } catch (error) {
    state.heartbeat = null;
    if (!isCancellation(error)) restAfter(error, state);
  }
  alarm.ring();
}

async function runLocalActivity(agentId: string, state: AgentState, step: Step): Promise<void> {
  const { agent } = state;
  if (step.kind === 'sync') {
    beginSync(state);
    const snapshot = await bookkeeping.syncAgent.executeWithOptions({ summary: 'Read the agent from PostgreSQL' }, [
      agentId,
    ]);
    noteSnapshot(state, snapshot);
    if (snapshot && snapshot.name !== workflowInfo().memo?.agentName) upsertMemo({ agentName: snapshot.name });
  } else if (agent && step.kind === 'beat') {
    const ref = { id: agentId, companyId: agent.companyId };
    agent.nextBeatAtMs = await bookkeeping.fireBeat.executeWithOptions({ summary: 'Timer beat' }, [ref, step.slotMs]);
  } else if (agent && step.kind === 'forward') {
    const ref = { id: agentId, companyId: agent.companyId };
    await bookkeeping.enqueueTypedWake.executeWithOptions({ summary: `Store a typed ${step.wake.signal} signal` }, [
      ref,
      step.wake,
    ]);
    state.typedWakes.shift();
  }
}

function restAfter(error: unknown, state: AgentState): void {
  if (isCancellation(error)) throw error;
  log.debug('An activity failed, so PostgreSQL will be asked', { cause: messageOf(error) });
  noteFailure(state, Date.now());
}
