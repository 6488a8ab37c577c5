import {
  defineQuery,
  defineSignal,
  log,
  setDefaultSignalHandler,
  setHandler,
  workflowInfo,
} from '@temporalio/workflow';
import type { WakeSignal } from '../core/wakes/order.ts';
import { RANK_OF_SOURCE, WAKE_SIGNALS } from '../core/wakes/order.ts';
import { readWakeSignal } from '../core/wakes/signal.ts';
import { REFRESH_SIGNAL, STATE_QUERY } from '../core/workflow-contract.ts';
import { viewState } from './agent-description.ts';
import { type AgentState, noteChange, noteRun } from './agent-state.ts';

/** Every handler is synchronous and cannot throw, because an exception in a handler would block the workflow. */
export function listen(
  agentId: string,
  state: AgentState,
  manualCount: number,
  onNews: () => void,
): { manualCount: number } {
  const signals = { manualCount };

  function takeWake(signal: WakeSignal, input: unknown): void {
    const wake = readWakeSignal(input);
    if (wake.kind === 'run') {
      noteRun(state, { runId: wake.runId, rank: RANK_OF_SOURCE[signal], queuedAtMs: wake.queuedAtMs });
    } else if (wake.kind === 'manual') {
      const key = `${workflowInfo().firstExecutionRunId}:${++signals.manualCount}`;
      state.manualSignals.push({ signal, key, reason: wake.reason, payload: wake.payload });
    } else drop(signal);
  }

  for (const signal of WAKE_SIGNALS) {
    const description = `Wakes the agent with the source ${signal}. Takes {"reason": "…", "payload": {…}}, both optional.`;
    const handle = (input: unknown): void => {
      takeWake(signal, input);
      onNews();
    };
    setHandler(defineSignal<[unknown]>(signal), handle, { description });
  }
  const refresh = (): void => {
    noteChange(state);
    onNews();
  };
  setHandler(defineSignal(REFRESH_SIGNAL), refresh, {
    description: 'Reads the agent from PostgreSQL again. Always safe.',
  });
  setDefaultSignalHandler((signal) => drop(signal));
  setHandler(defineQuery(STATE_QUERY), () => viewState(agentId, state, Date.now()), {
    description: 'What the agent is doing, and what waits.',
  });
  return signals;
}

function drop(signal: string): void {
  log.warn(
    'Dropped a malformed signal. Send on_demand, assignment or automation with {"reason": "…", "payload": {…}}',
    { signal },
  );
}
