import {
  Client,
  Connection,
  isGrpcServiceError,
  WorkflowExecutionAlreadyStartedError,
  WorkflowNotFoundError,
} from '@temporalio/client';
import type { TaskRef } from '../core/workflow-contract.ts';
import {
  agentWorkflowId,
  type HeartbeatResult,
  type OutboxMessage,
  REFRESH_SIGNAL,
  summaryName,
  TASK_QUEUE,
  type Workflows,
} from '../core/workflow-contract.ts';
import type { agentWorkflow } from '../workflows/agent.ts';
import type { TemporalTarget } from './connection.ts';

const CALL_DEADLINE_MS = 5000;
const RUNNING_AGENTS = "WorkflowType = 'agentWorkflow' AND ExecutionStatus = 'Running'";
const STUCK_AGENTS = `${RUNNING_AGENTS} AND TemporalReportedProblems IN ('category=WorkflowTaskFailed')`;
const GRPC_INVALID_ARGUMENT = 3;
/** An ordinary restart of a worker causes one or two failed attempts. */
const ATTEMPTS_WHEN_STUCK = 3;

export function connectClient({ namespace, ...target }: TemporalTarget): Client {
  // The SDK's own retries would block for 20 s during an outage. The outbox retries instead.
  const connection = Connection.lazy({
    ...target,
    interceptors: [],
    connectTimeout: CALL_DEADLINE_MS,
    channelArgs: { 'grpc.max_reconnect_backoff_ms': 1000 },
  });
  return new Client({ connection, namespace });
}

export function withDeadline<Result>(client: Client, call: () => Promise<Result>): Promise<Result> {
  return client.withDeadline(Date.now() + CALL_DEADLINE_MS, call);
}

export function workflowsOf(client: Client): Workflows {
  return {
    deliver: (message) => withDeadline(client, () => deliver(client, message)),

    isReachable: () =>
      withDeadline(client, () => client.workflowService.getSystemInfo({})).then(
        () => true,
        () => false,
      ),

    countAgents: async () => (await withDeadline(client, () => client.workflow.count(RUNNING_AGENTS))).count,

    listAgentIds: async () => (await listAgentExecutions(client, RUNNING_AGENTS)).map(({ agentId }) => agentId),

    listStuckExecutions: () =>
      listAgentExecutions(client, STUCK_AGENTS).catch((error) => {
        // An older server does not know the attribute.
        if (isGrpcServiceError(error.cause) && error.cause.code === GRPC_INVALID_ARGUMENT) return [];
        throw error;
      }),

    async findStuckExecution(agentId) {
      const handle = client.workflow.getHandle(agentWorkflowId(agentId));
      const execution = await withDeadline(client, () => handle.describe()).catch((error) => {
        if (!(error instanceof WorkflowNotFoundError)) throw error;
      });
      return (execution?.raw.pendingWorkflowTask?.attempt ?? 0) >= ATTEMPTS_WHEN_STUCK ? execution?.runId : undefined;
    },
  };
}

function listAgentExecutions(client: Client, query: string): Promise<{ agentId: string; executionId: string }[]> {
  return client.withDeadline(Date.now() + 10 * CALL_DEADLINE_MS, async () => {
    const executions = [];
    for await (const { workflowId, runId } of client.workflow.list({ query }))
      executions.push({ agentId: workflowId.slice(agentWorkflowId('').length), executionId: runId });
    return executions;
  });
}

/** Completes a dead worker's activity, so that the workflow need not wait for its timeout. */
export function endLostHeartbeat(
  client: Client,
  run: { id: string; agentId: string; status: string; errorCode: string | null },
): Promise<void> {
  const { id: runId, agentId, status, errorCode } = run;
  const result: HeartbeatResult = { kind: 'ended', runId, status, errorCode: errorCode ?? undefined, needsSync: true };
  return withDeadline(client, () =>
    client.activity.complete({ workflowId: agentWorkflowId(agentId), activityId: runId }, result),
  );
}

function deliver(client: Client, message: OutboxMessage): Promise<void> {
  if (message.kind === 'alert')
    return startOnce(client, 'alertWorkflow', `alert:${message.alertId}`, 'Deliver an alert', [message.alertId]);
  if (message.kind === 'batch')
    return startOnce(client, 'batchWorkflow', `batch:${message.id}`, message.job.name, [
      message.companyId,
      message.job,
    ]);
  if (message.kind === 'change') return signalChange(client, message);
  return message.kind === 'schedule' ? signalTask(client, message.task) : signalAgent(client, message);
}

async function signalChange(
  client: Client,
  { ref, identifier, isReminder }: OutboxMessage & { kind: 'change' },
): Promise<void> {
  const options = {
    workflowId: `change:${ref.issueId}`,
    taskQueue: TASK_QUEUE,
    args: [ref],
    staticSummary: `Change of ${summaryName(identifier)}`,
  };
  await (isReminder
    ? client.workflow.start('changeWorkflow', { ...options, workflowIdConflictPolicy: 'USE_EXISTING' })
    : client.workflow.signalWithStart('changeWorkflow', { ...options, signal: REFRESH_SIGNAL, signalArgs: [] }));
}

async function signalTask(client: Client, task: TaskRef): Promise<void> {
  await client.workflow.signalWithStart('scheduledTaskWorkflow', {
    workflowId: `${task.kind}:${task.subjectId}`,
    taskQueue: TASK_QUEUE,
    args: [task],
    signal: REFRESH_SIGNAL,
    signalArgs: [],
  });
}

/** Starts the workflow if it is not running. This also rebuilds a lost workflow. */
async function signalAgent(client: Client, message: OutboxMessage & { kind: 'wake' | 'refresh' }): Promise<void> {
  const { agentId, agentName } = message;
  const signal =
    message.kind === 'wake'
      ? { signal: message.signal, signalArgs: [{ runId: message.runId, queuedAtMs: message.queuedAtMs }] }
      : { signal: REFRESH_SIGNAL, signalArgs: [] };
  await client.workflow.signalWithStart<typeof agentWorkflow, unknown[]>('agentWorkflow', {
    ...signal,
    workflowId: agentWorkflowId(agentId),
    taskQueue: TASK_QUEUE,
    args: [{ agentId }],
    ...(agentName && { memo: { agentName }, staticSummary: `Agent ${summaryName(agentName)}` }),
  });
}

async function startOnce(
  client: Client,
  type: string,
  workflowId: string,
  staticSummary: string,
  args: unknown[],
): Promise<void> {
  await client.workflow
    .start(type, { workflowId, taskQueue: TASK_QUEUE, workflowIdReusePolicy: 'REJECT_DUPLICATE', args, staticSummary })
    .catch((error) => {
      if (!(error instanceof WorkflowExecutionAlreadyStartedError)) throw error;
    });
}
