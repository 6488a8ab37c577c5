import type { Client } from '@temporalio/client';
import pLimit from 'p-limit';
import { OperatorError } from '../../../core/errors.ts';
import { isUuid } from '../../../core/text.ts';
import { agentWorkflowId } from '../../../core/workflow-contract.ts';
import { agentIdOfWorkflow, agentsInTemporal, examineRecord, examineWorkflow } from '../../../temporal/repair.ts';
import {
  type Execution,
  type ExecutionRef,
  listExecutions,
  maybeFetchExecution,
  RUNNING,
} from '../../../temporal/replay/history.ts';
import { buildStory } from '../../../temporal/replay/story.ts';
import { type Api, unlessNotFound } from '../../client.ts';
import { SYSTOLE } from '../../terminal.ts';
import { listAgents, pickAgent } from '../find-agent.ts';
import type { Run } from '../run-phrases.ts';

/** The clocks of PostgreSQL and Temporal may differ. */
const CLOCK_SKEW_MS = 60_000;

export interface Sources {
  client: Client;
  /** Undefined while the server or PostgreSQL is down. */
  api: Api | undefined;
}

export async function findExecutions(
  { client, api }: Sources,
  reference: string,
  executionId: string | undefined,
): Promise<{ executions: Execution[]; runId?: string }> {
  const run = isUuid(reference)
    ? await api?.call('GET /heartbeat-runs/:runId', { params: { runId: reference } }).catch(unlessNotFound)
    : undefined;
  if (run && !executionId) return { executions: await executionsOfRun(client, run), runId: run.id };

  const workflowId = run ? agentWorkflowId(run.agentId) : await workflowIdOf({ client, api }, reference);
  const execution = await maybeFetchExecution(client, workflowId, executionId);
  if (execution)
    return { executions: executionId ? [execution] : await withPrevious(client, execution), runId: run?.id };
  if (executionId)
    throw new OperatorError(`${workflowId} has no execution ${executionId}, or Temporal no longer keeps it.`);
  const hint = api
    ? `"${SYSTOLE} status" lists agents and runs, and "${SYSTOLE} doctor" finds missing workflows.`
    : 'The API is down, so runs cannot be looked up: give the agent.';
  throw new OperatorError(`"${reference}" is not a file, a run, or an agent or workflow that Temporal knows. ${hint}`);
}

async function workflowIdOf({ client, api }: Sources, reference: string): Promise<string> {
  if (isUuid(reference)) return agentWorkflowId(reference.toLowerCase());
  if (agentIdOfWorkflow(reference.toLowerCase())) return reference.toLowerCase();
  const agent = pickAgent(api ? await listAgents(api) : await agentsInTemporal(client), reference);
  return agent ? agentWorkflowId(agent.id) : reference;
}

/** Right after a continue-as-new the history is nearly empty, so the previous execution is added. */
async function withPrevious(client: Client, execution: Execution): Promise<Execution[]> {
  const { workflowId, events } = execution;
  const previousId = events[0]?.workflowExecutionStartedEventAttributes?.continuedExecutionRunId;
  if (!previousId || events.some((event) => event.activityTaskScheduledEventAttributes)) return [execution];
  const previous = await maybeFetchExecution(client, workflowId, previousId);
  return previous ? [previous, execution] : [execution];
}

/** A run may be queued in one execution and started in the next, after a continue-as-new or a rebuild. */
async function executionsOfRun(client: Client, run: Run): Promise<Execution[]> {
  const workflowId = agentWorkflowId(run.agentId);
  const from = new Date(Date.parse(run.createdAt) - CLOCK_SKEW_MS).toJSON();
  const to = new Date((run.finishedAt ? Date.parse(run.finishedAt) : Date.now()) + CLOCK_SKEW_MS).toJSON();
  const query = `WorkflowId = '${workflowId}' AND StartTime <= '${to}' AND (CloseTime >= '${from}' OR ${RUNNING})`;
  const executions: Execution[] = [];
  for (const { executionId } of await listExecutions(client, query)) {
    const execution = await maybeFetchExecution(client, workflowId, executionId);
    if (execution && buildStory(execution.events).some(({ runId }) => runId === run.id)) executions.push(execution);
  }
  if (executions.length > 0) return executions;
  throw new OperatorError(
    `No history that Temporal keeps mentions run ${run.id}: it is too old, or never reached its workflow. "${SYSTOLE} logs ${run.id}" has its record.`,
  );
}

export async function findFailedOrStuck({ client, api }: Sources): Promise<ExecutionRef[]> {
  const hasWorker = Boolean(api && (await api.call('GET /instance')).workers.length > 0);
  const stuck = await pLimit(8).map(await listExecutions(client, RUNNING), async (execution) => {
    const { workflowId } = execution;
    const { kind } = await (agentIdOfWorkflow(workflowId)
      ? examineWorkflow(client, workflowId, hasWorker)
      : examineRecord(client, workflowId));
    return kind === 'stuck' ? [execution] : [];
  });
  const failed = await listExecutions(client, "ExecutionStatus = 'Failed' OR ExecutionStatus = 'TimedOut'");
  return [...failed, ...stuck.flat()];
}
