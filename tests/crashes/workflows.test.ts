import { randomUUID } from 'node:crypto';
import { rmSync } from 'node:fs';
import { join } from 'node:path';
import type { Client } from '@temporalio/client';
import { expect } from 'vitest';
import { agentWorkflowId, TASK_QUEUE } from '../../core/workflow-contract.ts';
import { type Company, productTest } from '../support/product.ts';
import { until } from '../support/until.ts';
import { busyWithOneQueued, finishEveryRun, twoMoreBeats } from './support.ts';

const test = productTest({ env: { SYSTOLE_MAX_RUNS: '20' } });

const WORKFLOW_TASK_COMPLETED = 7;
const FAIL_WORKFLOW = 5;

function replaceWorkflow(temporal: Client, workflowId: string, taskQueue: string, input: unknown) {
  const options = { workflowId, taskQueue, args: [input], workflowIdConflictPolicy: 'TERMINATE_EXISTING' } as const;
  return temporal.workflow.start('agentWorkflow', options);
}

const MISHAPS: Record<string, (temporal: Client, workflowId: string) => Promise<unknown>> = {
  'is terminated': (temporal, workflowId) => temporal.workflow.getHandle(workflowId).terminate(),

  /** No input makes our own workflow fail, so the test acts as a worker that reports a failure. */
  async fails(temporal, workflowId) {
    const { namespace } = temporal.options;
    await replaceWorkflow(temporal, workflowId, workflowId, null);
    await until('the workflow to fail', async () => {
      const task = await temporal.withDeadline(Date.now() + 60_000, () =>
        temporal.workflowService.pollWorkflowTaskQueue({ namespace, taskQueue: { name: workflowId } }),
      );
      const failure = { message: 'Failed on purpose' };
      const commands = [{ commandType: FAIL_WORKFLOW, failWorkflowExecutionCommandAttributes: { failure } }];
      // Temporal refuses while a signal is waiting, and offers another task.
      return temporal.workflowService
        .respondWorkflowTaskCompleted({ namespace, taskToken: task.taskToken, commands })
        .catch(() => undefined);
    });
  },

  async 'is reset to its start'(temporal, workflowId) {
    const { events } = await temporal.workflow.getHandle(workflowId).fetchHistory();
    await temporal.workflowService.resetWorkflowExecution({
      namespace: temporal.options.namespace,
      workflowExecution: { workflowId },
      workflowTaskFinishEventId: events.find(({ eventType }) => eventType === WORKFLOW_TASK_COMPLETED).eventId,
      requestId: randomUUID(),
    });
  },
};

/** One agent has a finished run, a running one and a queued one; the other has only its timer. */
async function expectToOutlast(company: Company, mishap: (agentIds: string[]) => Promise<unknown>) {
  const ticking = await company.agent({ heartbeat: { intervalSec: 3 } });
  finishEveryRun(ticking);
  const busy = await company.agent();
  await busy.wake();
  const finished = await (await busy.nextRun()).finish();
  const { running, queued } = await busyWithOneQueued(busy);
  await ticking.nextRun();

  await mishap([ticking.id, busy.id]);

  await twoMoreBeats(ticking);
  expect(await running.finish()).toMatchObject({ status: 'succeeded' });
  await (await busy.nextRun()).finish();
  expect(busy.started.map((run) => run.id)).toEqual([finished.id, running.id, queued.id]);
  expect(new Set(ticking.started.map((run) => run.id)).size).toBe(ticking.started.length);
}

test.concurrent.for(Object.keys(MISHAPS))(
  'a workflow that %s comes back with its timer and queue, and repeats nothing',
  (mishap, { stack, company }) =>
    expectToOutlast(company, (agentIds) =>
      Promise.all(agentIds.map((id) => MISHAPS[mishap](stack.temporal(), agentWorkflowId(id)))),
    ),
);

test.concurrent('a workflow whose tasks keep failing raises an alert, idle or not, and its wakes are safe', async ({
  stack,
  company,
}) => {
  const [agent, idle] = [await company.agent({ name: 'Wedged' }), await company.agent({ name: 'Idle' })];
  const wedge = ({ id }) => replaceWorkflow(stack.temporal(), agentWorkflowId(id), TASK_QUEUE, null);
  const [workflow] = await Promise.all([agent, idle].map(wedge));
  const queued = await agent.wake();

  const alerts = () => company.alerts('needs_attention');
  await until('two alerts', async () => (await alerts()).length === 2, 150_000);
  for (const { id, name } of [agent, idle])
    expect(await alerts()).toContainEqual(
      expect.objectContaining({ agentId: id, message: expect.stringMatching(`${name}.*systole doctor`) }),
    );

  await workflow.terminate();
  await agent.wake({ payload: { taskKey: 'later' } });
  expect((await agent.nextRun()).id).toBe(queued.id);
});

test("with Temporal's data gone, every workflow comes back with its timer and queue", ({ stack, company }) =>
  expectToOutlast(company, async () => {
    rmSync(join(stack.home, 'temporal'), { recursive: true });
    await until('an empty Temporal', () => stack.output().includes('The embedded Temporal is back'));
  }));
