// The scenarios that record-history.ts plays. Each gets a new server, and returns the workflows to save, by file name.
// They use only the API and Temporal, so that they can be played on any release.
import assert from 'node:assert/strict';
import { once } from 'node:events';
import { createServer } from 'node:http';
import type { WorkflowHandle } from '@temporalio/client';
import { heldFor, spend } from '../budgets/support.ts';
import { busyWithOneQueued, killServerAndHost } from '../crashes/support.ts';
import type { Agent, Company } from '../support/product.ts';
import type { Stack } from '../support/stack.ts';
import { until } from '../support/until.ts';
import { eventsOf, heartbeatToWait, runToBeKnown, workflowOf } from '../support/workflow.ts';

export interface Scenario {
  env?: Record<string, string>;
  play(stack: Stack, newCompany: (fields?: object) => Promise<Company>): Promise<Record<string, WorkflowHandle>>;
}

const LOW = { source: 'automation', payload: { taskKey: 'low' } };
const HIGH = { source: 'on_demand', payload: { taskKey: 'high' } };

async function finishRuns(agent: Agent, count: number) {
  const ids = [];
  while (ids.length < count) ids.push((await (await agent.nextRun()).finish()).id);
  return ids;
}

/** Ends the agent's workflow, so that its history is complete. */
async function terminate(stack: Stack, agent: Agent) {
  const workflow = await workflowOf(stack, agent);
  await until('the workflow to be idle', async () => !(await workflow.query('state')).runningRunId);
  await stack.api.post(`${agent.path}/terminate`);
  await workflow.result();
  return workflow;
}

/** A handle that stays with the current execution when another one takes its place. */
async function currentExecution(stack: Stack, agent: Agent) {
  const { workflowId, runId } = await (await workflowOf(stack, agent)).describe();
  return stack.temporal().workflow.getHandle(workflowId, runId);
}

function statusToBe(workflow: WorkflowHandle, status: string) {
  const statusNow = async () => (await workflow.describe().catch(() => undefined))?.status.name;
  return until(`the workflow to be ${status}`, async () => (await statusNow()) === status);
}

/** Freezes the server's process while `action` runs. The embedded Temporal keeps running. */
async function whileFrozen(stack: Stack, action: () => Promise<unknown>) {
  stack.server().kill('SIGSTOP');
  await action().finally(() => stack.server().kill('SIGCONT'));
}

export const SCENARIOS: Record<string, Scenario> = {
  timer: {
    async play(stack, newCompany) {
      const agent = await (await newCompany()).agent({ name: 'Recorded', heartbeat: { intervalSec: 1 } });
      const workflow = await workflowOf(stack, agent);

      // Two wakes merge during a timer's run. Their run waits for a cooldown, and then fails.
      const beat = await agent.nextRun();
      await agent.setHeartbeat({ intervalSec: 3600, cooldownSec: 3 });
      await agent.wake({ source: 'automation' });
      await agent.wake({ source: 'on_demand' });
      await beat.finish();
      await (await agent.nextRun()).finish(1);
      await agent.setHeartbeat({ cooldownSec: 0 });

      await workflow.signal('on_demand', 'not an object');
      await workflow.signal('on_demand', { reason: 'Sent by hand', payload: { ticket: 7 } });
      await finishRuns(agent, 1);
      return { 'timer-cooldown-and-manual-signals': await terminate(stack, agent) };
    },
  },

  'full-worker': {
    env: { SYSTOLE_MAX_RUNS: '1' },
    async play(stack, newCompany) {
      const company = await newCompany();
      const [busy, first, second, third] = await Promise.all(
        ['Busy', 'First', 'Second', 'Third'].map((name) => company.agent({ name })),
      );
      await busy.wake(LOW);
      const running = await busy.nextRun();
      await runToBeKnown(stack, busy, await busy.wake(HIGH));

      // A worker may accept one heartbeat that it has no slot for. The later ones wait in Temporal's task queue.
      const runs = new Map();
      for (const [agent, wakes] of [
        [first, [LOW, HIGH]],
        [second, [LOW, HIGH]],
        [third, [HIGH, LOW]],
      ]) {
        const queued = {};
        for (const wake of wakes) {
          queued[wake.payload.taskKey] = await agent.wake(wake);
          await runToBeKnown(stack, agent, queued[wake.payload.taskKey]);
          await heartbeatToWait(stack, agent);
        }
        runs.set(agent, [queued.high.id, queued.low.id]);
      }

      await running.finish();
      await Promise.all([
        finishRuns(busy, 1),
        ...[...runs].map(async ([agent, bestFirst]) => assert.deepEqual(await finishRuns(agent, 2), bestFirst)),
      ]);
      return {
        'better-run-during-a-run': await terminate(stack, busy),
        'better-run-while-first-in-line-for-a-worker': await terminate(stack, first),
        'better-run-while-second-in-line-for-a-worker': await terminate(stack, second),
        'worse-run-while-in-line-for-a-worker': await terminate(stack, third),
      };
    },
  },

  holds: {
    async play(stack, newCompany) {
      const [limited, paused] = [await newCompany({ maxConcurrentRuns: 1 }), await newCompany()];
      const [busy, waiting, inactive] = [await limited.agent(), await limited.agent(), await paused.agent()];
      await busy.wake();
      const running = await busy.nextRun();
      await stack.api.patch(paused.path, { status: 'paused' });
      await heldFor(limited, await waiting.wake(), 'company_concurrency');
      for (const wake of [LOW, HIGH]) await heldFor(paused, await inactive.wake(wake), 'company_inactive');

      // A release may try a held run again once a minute. The history should include such a try.
      const heldAtMs = Date.now();
      await until('more than a minute to pass', () => Date.now() > heldAtMs + 65_000);

      await running.finish();
      await stack.api.patch(paused.path, { status: 'active' });
      await Promise.all([finishRuns(waiting, 1), finishRuns(inactive, 2)]);
      return {
        'hold-company-concurrency': await terminate(stack, waiting),
        'hold-company-inactive': await terminate(stack, inactive),
      };
    },
  },

  cancel: {
    async play(stack, newCompany) {
      const agent = await (await newCompany()).agent();
      const { running, queued } = await busyWithOneQueued(agent);
      await runToBeKnown(stack, agent, queued);
      const workflow = await currentExecution(stack, agent);
      await workflow.cancel();
      assert.equal((await running.ended()).status, 'cancelled');
      await statusToBe(workflow, 'CANCELLED');
      return { 'workflow-cancelled-during-a-run': workflow };
    },
  },

  'lost-heartbeats': {
    async play(stack, newCompany) {
      const company = await newCompany();
      const [frozen, killed] = [await company.agent(), await company.agent()];

      // The activity's first attempt times out, but its run continues and succeeds.
      const { running } = await busyWithOneQueued(frozen);
      const workflow = await workflowOf(stack, frozen);
      await whileFrozen(stack, () =>
        until('a second attempt', async () => (await workflow.describe()).raw.pendingActivities[0].attempt > 1),
      );
      await running.finish();
      await finishRuns(frozen, 1);
      await terminate(stack, frozen);

      // The run dies with the server and its process host. After the restart, the queued run and the retry both run.
      await busyWithOneQueued(killed);
      await killServerAndHost(stack);
      await stack.start();
      await finishRuns(killed, 2);
      return {
        'heartbeat-retried': stack.temporal().workflow.getHandle(workflow.workflowId),
        'heartbeat-lost-with-the-server': await terminate(stack, killed),
      };
    },
  },

  pause: {
    async play(stack, newCompany) {
      const agent = await (await newCompany()).agent();
      const workflow = await workflowOf(stack, agent);
      const { running } = await busyWithOneQueued(agent);
      await stack.api.post(`${agent.path}/pause`);
      await running.ended();
      await until('the workflow to see the pause', async () => (await workflow.query('state')).paused);
      await agent.assign();
      await stack.api.post(`${agent.path}/resume`);
      await finishRuns(agent, 3);
      return { 'pause-and-resume': await terminate(stack, agent) };
    },
  },

  'continue-as-new': {
    async play(stack, newCompany) {
      const company = await newCompany();
      const [agent, pooled] = [await company.agent(), await company.agent({ runtimeConfig: { pool: 'unserved' } })];

      // The pool changes while a heartbeat waits for a worker of the old pool.
      await pooled.wake();
      await heartbeatToWait(stack, pooled);
      const inOldPool = await currentExecution(stack, pooled);
      await stack.api.patch(pooled.path, { runtimeConfig: { pool: null } });
      await finishRuns(pooled, 1);
      await terminate(stack, pooled);

      // The history passes its length limit while two runs are held and two manual signals are not yet stored.
      await stack.api.patch(company.path, { status: 'paused' });
      for (const wake of [LOW, HIGH]) await heldFor(company, await agent.wake(wake), 'company_inactive');
      const long = await currentExecution(stack, agent);
      await until('the workflow to hold both runs', async () =>
        (await long.query('state')).pending.every(({ waitingOn }) => waitingOn),
      );
      await whileFrozen(stack, async () => {
        for (let count = 0; count < 800; count++) await long.signal('padding');
        await long.signal('on_demand', { reason: 'Sent by hand', payload: { taskKey: 'high' } });
        await long.signal('automation', { reason: 'Sent by a script' });
      });
      await statusToBe(long, 'CONTINUED_AS_NEW');
      await until('both signals to be stored', async () => (await agent.wakes()).length === 4);
      await stack.api.patch(company.path, { status: 'active' });
      await finishRuns(agent, 3);
      return {
        'pool-changed-while-in-line-for-a-worker': inOldPool,
        'continued-with-runs-and-manual-signals': await terminate(stack, agent),
      };
    },
  },

  alert: {
    async play(stack, newCompany) {
      const statuses = [500, 204];
      const receiver = createServer((_, response) => response.writeHead(statuses.shift() ?? 204).end()).unref();
      await once(receiver.listen(0, '127.0.0.1'), 'listening');
      const company = await newCompany({ alertWebhook: { url: `http://127.0.0.1:${receiver.address().port}` } });
      await spend(stack.api, company, await company.agent({ budgetMonthlyCents: 100 }), 80);
      const [alert] = await company.alerts('budget_warning');
      const workflow = stack.temporal().workflow.getHandle(`alert:${alert.id}`);
      await statusToBe(workflow, 'COMPLETED');
      return { 'alert-delivered-at-the-second-try': workflow };
    },
  },

  'scheduled-task': {
    async play(stack, newCompany) {
      const inSeconds = (seconds: number) => ({ followUpAt: new Date(Date.now() + seconds * 1000).toISOString() });
      const issue = await (await newCompany()).issue(inSeconds(3600));
      const workflow = stack.temporal().workflow.getHandle(`followUp:${issue.id}`);
      await statusToBe(workflow, 'RUNNING');
      await until('the timer', async () => (await eventsOf(workflow, 'timerStarted')).length > 0);
      await stack.api.patch(`/issues/${issue.id}`, inSeconds(3));
      await workflow.result();
      return { 'follow-up-moved-and-fired': workflow };
    },
  },

  upkeep: {
    async play(stack) {
      const schedule = stack.temporal().schedule.getHandle('systole-upkeep');
      await until('the schedule', () => schedule.describe().catch(() => undefined));
      await schedule.trigger();
      const { action } = await until('a pass', async () => (await schedule.describe()).info.recentActions[0]);
      const workflow = stack.temporal().workflow.getHandle(action.workflow.workflowId);
      await workflow.result();
      return { upkeep: workflow };
    },
  },
};
