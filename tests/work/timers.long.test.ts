import { rmSync } from 'node:fs';
import { join } from 'node:path';
import pg from 'pg';
import { expect } from 'vitest';
import { familyOf, killAtOnce } from '../crashes/processes.ts';
import { pidOf } from '../crashes/support.ts';
import { listening, reasonsOf } from '../protocol/support.ts';
import { type Company, productTest } from '../support/product.ts';
import type { Stack } from '../support/stack.ts';
import { until } from '../support/until.ts';

const test = productTest();

async function killEverything(stack: Stack) {
  await killAtOnce((await familyOf(pidOf(stack))).map(({ pid }) => pid));
  // This closes the test's own client, because the next Temporal may listen on another port.
  await stack.stop();
}

/** A follow-up and a routine's slot that are far away. `moveTo` changes their time in PostgreSQL alone. */
async function scheduleBoth(stack: Stack, company: Company) {
  const { api } = stack;
  const agent = await listening(company, api);
  const followUpAt = new Date(Date.now() + 86_400_000).toISOString();
  const issue = await agent.assign({ followUpAt });
  const routine = await api.post(`${company.path}/routines`, {
    title: 'A report',
    assigneeAgentId: agent.id,
    concurrencyPolicy: 'always_enqueue',
    cronExpression: '0 0 29 2 *',
  });
  const workflowIds = [`followUp:${issue.id}`, `routineSlot:${routine.triggers[0].id}`];
  const workflows = () => workflowIds.map((id) => stack.temporal().workflow.getHandle(id));
  const hasTimer = async (workflow) =>
    (await workflow.fetchHistory().catch(() => undefined))?.events.some((event) => event.timerStartedEventAttributes);
  for (const workflow of workflows()) await until('a timer', () => hasTimer(workflow));

  const fired = async () => ({
    followUps: (await reasonsOf(agent)).filter((reason) => reason === 'issue_monitor_due').length,
    slots: (await api.get(`/routines/${routine.id}/runs`)).length,
    issuesFiled: (await api.get(`${company.path}/issues?q=report`)).length,
  });
  return {
    fired,
    moveTo: (fromNow: string) =>
      stack.sql('UPDATE scheduled_tasks SET due_at = now() + $2::interval WHERE company_id = $1', [
        company.id,
        fromNow,
      ]),
    signal: () => Promise.all(workflows().map((workflow) => workflow.signal('refresh'))),
    /** After this, the follow-up's workflow has ended and the routine's waits for its next slot. */
    async expectOnce() {
      await expect.poll(fired).toEqual({ followUps: 1, slots: 1, issuesFiled: 1 });
      await workflows()[0].result();
      const { triggers } = await api.get(`/routines/${routine.id}`);
      expect(triggers).toMatchObject([{ nextRunAt: routine.triggers[0].nextRunAt }]);
      expect(await fired()).toEqual({ followUps: 1, slots: 1, issuesFiled: 1 });
    },
  };
}

test('a follow-up and a slot each fire once, when everything is killed as they fire', async ({ stack, company }) => {
  const tasks = await scheduleBoth(stack, company);
  // A task's row changes last in its transaction. A lock on the rows stops each firing just before its commit.
  const client = new pg.Client(stack.instance().databaseUrl).on('error', () => {});
  await client.connect();
  await tasks.moveTo('2 seconds');
  await client.query('BEGIN; SELECT FROM scheduled_tasks FOR UPDATE');
  await tasks.signal();
  await until('a firing to be under way', async () => {
    const waiting = `SELECT FROM pg_stat_activity WHERE wait_event_type = 'Lock' AND query LIKE '%scheduled_tasks%'`;
    return (await stack.sql(waiting)).length > 0;
  });
  expect(await tasks.fired()).toEqual({ followUps: 0, slots: 0, issuesFiled: 0 });

  await killEverything(stack);
  await stack.start();

  await tasks.expectOnce();
});

test('they also fire once when everything is killed, and Temporal loses its data', async ({ stack, company }) => {
  const tasks = await scheduleBoth(stack, company);
  // With no signal to send again, only the check for overdue tasks can start their workflows.
  await until('the outbox to be empty', async () => (await stack.sql('SELECT FROM outbox')).length === 0);
  await tasks.moveTo('-5 seconds');

  await killEverything(stack);
  rmSync(join(stack.home, 'temporal'), { recursive: true });
  await stack.start();

  await tasks.expectOnce();
});
