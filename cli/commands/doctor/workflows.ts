import { setTimeout as sleep } from 'node:timers/promises';
import type { Client } from '@temporalio/client';
import pLimit from 'p-limit';
import { agentWorkflowId } from '../../../core/workflow-contract.ts';
import { agentsInTemporal, type Condition, examineWorkflow, rebuildWorkflow } from '../../../temporal/repair.ts';
import type { StateView } from '../../../workflows/agent-description.ts';
import { type Api, unlessNotFound } from '../../client.ts';
import { countOf, SYSTOLE } from '../../terminal.ts';
import { type Finding, passed } from './finding.ts';

/** Longer than the delay between a commit and its signal, even if the first attempt to signal is lost. */
const RECHECK_DELAY_MS = 3000;
const FIX = `"${SYSTOLE} doctor --fix" rebuilds it from PostgreSQL, and loses no wake.`;

interface Subject {
  id: string;
  name: string;
}

type Problem =
  | { kind: 'stuck'; text: string; executionId: string }
  | { kind: 'missing' | 'out_of_sync' | 'unresponsive'; text: string };

interface AgentRecord {
  status: string;
  nextHeartbeatAt: string | null;
  queuedRunIds: string[];
}

interface WorkflowSources {
  client: Client;
  /** Undefined while the API is down. Then only stuck workflows can be found. */
  api: Api | undefined;
  hasWorker: boolean;
}

export async function checkWorkflows(
  sources: WorkflowSources,
  agents: Subject[],
  shouldFix: boolean,
): Promise<Finding[]> {
  const subjects = new Map([...(await agentsInTemporal(sources.client)), ...agents].map((agent) => [agent.id, agent]));
  const findings = await pLimit(16).map(subjects.values(), async (agent): Promise<Finding[]> => {
    const problem = await findLastingProblem(sources, agent.id);
    if (!problem) return [];
    const finding =
      shouldFix && problem.kind !== 'unresponsive' ? await fix(sources, agent, problem) : describe(agent, problem);
    return [{ check: 'Workflows', agentId: agent.id, ...finding }];
  });
  return [
    ...summarise(sources, findings.filter(({ length }) => length === 0).length, subjects.size),
    ...findings.flat(),
  ];
}

function summarise({ hasWorker }: WorkflowSources, healthyCount: number, count: number): Finding[] {
  if (count === 0) return [passed('Workflows', 'There is none to check.')];
  if (healthyCount === 0) return [];
  const message = hasWorker
    ? `Answering, and in agreement with PostgreSQL: ${healthyCount} of ${count}.`
    : `With no failing task: ${healthyCount} of ${count}. A full check needs the API and a worker.`;
  return [{ check: 'Workflows', level: hasWorker ? 'ok' : 'unknown', message }];
}

/** A workflow learns of a change shortly after the commit, so a difference counts only if it persists. */
async function findLastingProblem(sources: WorkflowSources, agentId: string): Promise<Problem | undefined> {
  const problem = await findProblem(sources, agentId);
  if (problem?.kind !== 'out_of_sync' && problem?.kind !== 'missing') return problem;
  await sleep(RECHECK_DELAY_MS);
  const later = await findProblem(sources, agentId);
  return later?.kind === 'out_of_sync' && later.text !== problem.text ? undefined : later;
}

async function findProblem({ client, api, hasWorker }: WorkflowSources, agentId: string): Promise<Problem | undefined> {
  const condition = await examineWorkflow(client, agentWorkflowId(agentId), hasWorker);
  if (condition.kind === 'unresponsive' && !hasWorker) return undefined;
  return maybeProblem(condition, api && (await readRecord(api, agentId)));
}

/** Undefined for an agent that should have no workflow. */
async function readRecord(api: Api, agentId: string): Promise<AgentRecord | undefined> {
  const agent = await api.call('GET /agents/:agentId', { params: { agentId } }).catch(unlessNotFound);
  if (!agent || agent.status === 'terminated') return undefined;
  const queued = await api.list('GET /companies/:companyId/heartbeat-runs', {
    params: { companyId: agent.companyId },
    query: { agentId, status: 'queued' },
  });
  return { ...agent, queuedRunIds: queued.map(({ id }) => id).toReversed() };
}

type Report = Pick<Finding, 'level' | 'message' | 'hint'>;

function describe({ id, name }: Subject, { kind, text }: Problem): Report {
  const message = `The workflow of ${name} ${text}.`;
  const hints = {
    stuck: `"${SYSTOLE} replay ${id}" shows where. ${FIX}`,
    missing: `A worker rebuilds it within a minute. ${FIX}`,
    out_of_sync: FIX,
    unresponsive: `The workers may be overloaded: try again. "${SYSTOLE} replay ${id}" checks the workflow without a worker.`,
  };
  return { level: kind === 'unresponsive' ? 'warn' : 'fail', message, hint: hints[kind] };
}

async function fix(sources: WorkflowSources, agent: Subject, problem: Problem): Promise<Report> {
  const signalCount = await rebuildWorkflow(sources.client, agent);
  const rebuilt = `The workflow of ${agent.name} is rebuilt${signalCount > 0 ? `, with ${countOf(signalCount, 'manual signal')} that it had not stored` : ''}`;
  const left = await findLastingProblem(sources, agent.id);
  if (left && left.kind !== 'unresponsive')
    return {
      level: 'fail',
      message: `${rebuilt}, but the new one ${left.text}.`,
      hint: `The fault is in the workers' code. "${SYSTOLE} replay ${agent.id}" shows where: fix it, or go back to the last good build. The wakes are kept.`,
    };
  const old =
    problem.kind === 'stuck'
      ? `"${SYSTOLE} replay ${agent.id} --execution ${problem.executionId}" shows the old one.`
      : undefined;
  return { level: 'fixed', message: `${rebuilt}.`, hint: old };
}

/** Compares a workflow with its agent in PostgreSQL. `record` is undefined if the agent should have no workflow. */
export function maybeProblem(condition: Condition, record: AgentRecord | undefined): Problem | undefined {
  switch (condition.kind) {
    case 'stuck':
      return { ...condition, text: `is stuck (${condition.cause})` };
    case 'unresponsive':
      return { kind: 'unresponsive', text: 'did not answer in time' };
    case 'missing':
      return record && { kind: 'missing', text: 'is not running' };
    case 'healthy': {
      const text = record ? differenceOf(condition.state, record) : 'still runs, but its agent is gone';
      return text ? { kind: 'out_of_sync', text } : undefined;
    }
  }
}

function differenceOf(state: StateView, { status, nextHeartbeatAt, queuedRunIds }: AgentRecord): string | undefined {
  // During a run, the workflow does not update its queue or its timer. It reloads both afterwards.
  if (state.runningRunId || status === 'running') return undefined;
  if (state.paused !== (status === 'paused' || status === 'pending_approval'))
    return `treats its agent as ${state.paused ? 'paused' : 'free to run'}, but it is ${status}`;
  const unknownId = queuedRunIds.find((id) => !state.pending.some(({ runId }) => runId === id));
  if (unknownId) return `does not know of the queued run ${unknownId}`;
  if (state.nextBeatAt === nextHeartbeatAt) return undefined;
  return `has ${state.nextBeatAt ?? 'none'} as its next beat, where PostgreSQL has ${nextHeartbeatAt ?? 'none'}`;
}
