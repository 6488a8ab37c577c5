// How the workflow shows itself to an operator.
import { escapeMarkdown } from '../core/text.ts';
import { inOrder, signalOfRank } from '../core/wakes/order.ts';
import type { AgentState, Step } from './agent-state.ts';

export interface StateView {
  agentId: string;
  name: string | null;
  paused: boolean;
  runningRunId: string | null;
  nextBeatAt: string | null;
  /** In the order in which they would start. */
  pending: { runId: string; source: string; queuedAt: string | null; waitingOn: string | null; until: string | null }[];
}

/** Null for a time that is not a valid date. Only a manual signal can bring one. */
function toIso(timeMs: number | null | undefined): string | null {
  return typeof timeMs === 'number' ? new Date(timeMs).toJSON() : null;
}

export function viewState(agentId: string, { agent, heartbeat, pending }: AgentState, nowMs: number): StateView {
  const runningRunId = agent?.runningRunId ?? heartbeat?.runId ?? null;
  return {
    agentId,
    name: agent?.name ?? null,
    paused: agent?.isPaused ?? false,
    runningRunId,
    nextBeatAt: toIso(agent?.nextBeatAtMs),
    pending: inOrder(pending, nowMs)
      .filter(({ runId }) => runId !== runningRunId)
      .map(({ runId, rank, queuedAtMs, hold }) => ({
        runId,
        source: signalOfRank(rank),
        queuedAt: toIso(queuedAtMs),
        waitingOn: hold?.reason ?? null,
        until: toIso(hold?.retryAtMs),
      })),
  };
}

/** One line of Markdown for the Temporal UI. */
export function describeState({ agent, heartbeat, pending }: AgentState, wait: Step & { kind: 'wait' }): string {
  const runId = agent?.runningRunId ?? heartbeat?.runId;
  const waiting = `waiting for ${wait.reason}${wait.untilMs === null ? '' : ` at ${toIso(wait.untilMs)}`}`;
  const doing = runId ? `in run \`${runId}\`` : agent?.isPaused ? 'paused' : waiting;
  const queued = pending.filter((run) => run.runId !== runId).length;
  return `**${escapeMarkdown(agent?.name ?? 'The agent')}** is ${doing}.${queued > 0 ? ` Queued runs: ${queued}.` : ''}`;
}
