import {
  CancellationScope,
  condition,
  continueAsNew,
  isCancellation,
  log,
  patched,
  proxyActivities,
  proxyLocalActivities,
  setCurrentDetails,
  upsertMemo,
  workflowInfo,
} from '@temporalio/workflow';
import type { Activities } from '../activities/types.ts';
import { messageOf } from '../core/text.ts';
import type { ManualSignal } from '../core/workflow-contract.ts';
import { summaryName, taskQueueOfWorker } from '../core/workflow-contract.ts';
import { describeState } from './agent-description.ts';
import { listen } from './agent-signals.ts';
import type { AgentState, PendingRun, Step } from './agent-state.ts';
import {
  beginHeartbeat,
  beginSync,
  initialState,
  nextStep,
  noteFailure,
  noteResult,
  noteSnapshot,
} from './agent-state.ts';
import { Alarm } from './alarm.ts';

/** Far below Temporal's own limits, so that a worker with a cold cache replays an agent quickly. */
const MAX_HISTORY_EVENTS = 500;
/** Continuing as new loses a running heartbeat's result, which delays the next run. So it waits longer during a run. */
const MAX_HISTORY_EVENTS_IN_RUN = 750;

/** Everything except `agentId` is carried over a continue-as-new. Running workflows have these names in their input. */
export interface AgentWorkflowInput {
  agentId: string;
  pending?: PendingRun[];
  /** Manual signals that are not stored yet, and how many the workflow has ever received. */
  typedWakes?: ManualSignal[];
  typedWakeCount?: number;
  failedClaims?: AgentState['failedClaims'];
}

const local = proxyLocalActivities<Activities>({
  startToCloseTimeout: '30s',
  retry: { maximumAttempts: 2, initialInterval: '200ms' },
});

/** Decides when one agent runs, for as long as the agent exists. Its state can always be rebuilt from PostgreSQL. */
export async function agentWorkflow({ agentId, ...carried }: AgentWorkflowInput): Promise<void> {
  const state = initialState(carried.pending, carried.typedWakes, carried.failedClaims);
  const alarm = new Alarm();
  const signals = listen(agentId, state, carried.typedWakeCount ?? 0, () => alarm.ring());
  let heartbeatScope: CancellationScope | undefined;

  try {
    for (;;) {
      const { historyLength, continueAsNewSuggested } = workflowInfo();
      const maxEvents = state.heartbeat ? MAX_HISTORY_EVENTS_IN_RUN : MAX_HISTORY_EVENTS;
      const step = nextStep(state, Date.now(), continueAsNewSuggested || historyLength > maxEvents);
      if (step.kind === 'end') return;
      if (step.kind === 'roll_over') break;
      if (step.kind === 'run') {
        heartbeatScope = new CancellationScope();
        void heartbeatScope.run(() => runHeartbeat(agentId, state, step)).then(() => alarm.ring());
      } else if (step.kind === 'wait') {
        setCurrentDetails(describeState(state, step));
        await alarm.waitUntil(step.untilMs, `Waiting for ${step.reason}`);
      } else {
        const done =
          step.kind === 'withdraw' ? withdraw(state, heartbeatScope) : runLocalActivity(agentId, state, step);
        await done.catch((error) => restAfter(error, state));
      }
    }
  } catch (error) {
    if (isCancellation(error)) await CancellationScope.nonCancellable(() => stopHeartbeat(agentId, state));
    throw error;
  }
  await continueAsNew<typeof agentWorkflow>({
    agentId,
    pending: state.pending,
    typedWakes: state.manualSignals,
    typedWakeCount: signals.manualCount,
    failedClaims: state.failedClaims,
  });
}

/** The main loop does not wait for this, so it goes on serving the timer and the signals. */
async function runHeartbeat(agentId: string, state: AgentState, step: Step & { kind: 'run' }): Promise<void> {
  const { runId, taskQueue } = step;
  const { heartbeat } = proxyActivities<Activities>({
    taskQueue,
    activityId: runId,
    summary: `Heartbeat of ${summaryName(state.agent?.name)}`,
    // The activity enforces the run's own timeout, and the worker's lease decides when a run is lost.
    startToCloseTimeout: '3650 days',
    heartbeatTimeout: '8s',
    // No one polls a worker's own queue after that worker has died.
    scheduleToStartTimeout: taskQueue.startsWith(taskQueueOfWorker('')) ? '15s' : undefined,
    // A run outlives its worker, so a later attempt waits for its end. The activity marks its own errors as final.
    retry: { initialInterval: '500ms', maximumInterval: '3s' },
    cancellationType: 'WAIT_CANCELLATION_COMPLETED',
  });
  beginHeartbeat(state, step);
  try {
    const companyId = state.agent?.companyId ?? '';
    noteResult(state, await heartbeat({ agentId, companyId, runId, failedClaims: state.failedClaims[runId] }));
  } catch (error) {
    state.heartbeat = null;
    if (!isCancellation(error)) restAfter(error, state);
  }
}

/** Cancels a heartbeat that still waits for a worker. If a worker takes it just then, it finishes its run as usual. */
async function withdraw({ heartbeat }: AgentState, scope: CancellationScope | undefined): Promise<void> {
  if (!heartbeat) return;
  if (patched('withdraw-waiting-heartbeat')) {
    const summary = 'Check whether the run has started';
    if (!(await local.hasRunStarted.executeWithOptions({ summary }, [heartbeat.runId]))) scope?.cancel();
  }
  heartbeat.mayWithdraw = false;
}

/** The stop is repeated, because the run may be claimed just after the first try, or PostgreSQL may be down. */
async function stopHeartbeat(agentId: string, state: AgentState): Promise<void> {
  const hasEnded = (): boolean => state.heartbeat === null;
  if (hasEnded() || !patched('stop-run-in-postgresql')) return condition(hasEnded);
  while (state.heartbeat) {
    const agent = { id: agentId, companyId: state.agent?.companyId ?? '' };
    await local.stopRunOfWorkflow
      .executeWithOptions({ summary: 'Stop the run' }, [agent, state.heartbeat.runId])
      .catch((error) => restAfter(error, state));
    await condition(hasEnded, '2s');
  }
}

async function runLocalActivity(agentId: string, state: AgentState, step: Step): Promise<void> {
  const { agent } = state;
  const ref = { id: agentId, companyId: agent?.companyId ?? '' };
  if (step.kind === 'sync') {
    beginSync(state);
    const snapshot = await local.syncAgent.executeWithOptions({ summary: 'Read the agent from PostgreSQL' }, [agentId]);
    noteSnapshot(state, snapshot);
    if (snapshot && snapshot.name !== workflowInfo().memo?.agentName) upsertMemo({ agentName: snapshot.name });
  } else if (agent && step.kind === 'beat') {
    agent.nextBeatAtMs = await local.fireBeat.executeWithOptions({ summary: 'Timer beat' }, [ref, step.slotMs]);
  } else if (step.kind === 'forward') {
    const summary = `Store a manual ${step.wake.signal} signal`;
    await local.enqueueTypedWake.executeWithOptions({ summary }, [ref, step.wake]);
    state.manualSignals.shift();
  }
}

function restAfter(error: unknown, state: AgentState): void {
  if (isCancellation(error)) throw error;
  log.debug('An activity failed, so the workflow will read PostgreSQL again', { cause: messageOf(error) });
  noteFailure(state, Date.now());
}
