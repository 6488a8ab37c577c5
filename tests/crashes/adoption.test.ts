import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from 'vitest';
import { productTest } from '../support/product.ts';
import { until } from '../support/until.ts';
import { eventsOf, workflowOf } from '../support/workflow.ts';
import { allDead, hostsOf } from './processes.ts';
import { busyWithOneQueued, printed, startRun } from './support.ts';

const test = productTest();

const SECRET = 'a-very-secret-value';

test('runs go on through a kill of the server, and one that ends meanwhile gets its true result', async ({
  stack,
  api,
  company,
}) => {
  await api.post(`${company.path}/secrets`, { name: 'key', value: SECRET });
  const agent = await company.agent();
  const issue = await company.issue({ status: 'backlog' });
  const { running, queued } = await busyWithOneQueued(agent);
  await running.api.post(`/issues/${issue.id}/checkout`, { agentId: agent.id, expectedStatuses: ['backlog'] });
  const [failing, cancelled] = [await startRun(company), await startRun(company)];
  await running.print(`before ${SECRET.slice(0, 9)}`);
  await expect.poll(() => printed(company, running)).toBe('before ');

  await stack.stop('SIGKILL');
  await running.print(`${SECRET.slice(9)} meanwhile\n`);
  await failing.print('It went wrong.\n', 'stderr');
  await failing.exit(3);
  await allDead([failing.pid]);
  await stack.start();

  expect(await failing.ended()).toMatchObject({
    errorCode: 'nonzero_exit',
    exitCode: 3,
    stderrExcerpt: 'It went wrong.\n',
  });
  await api.post(`/heartbeat-runs/${cancelled.id}/cancel`);
  expect(await cancelled.ended()).toMatchObject({ status: 'cancelled', signal: 'SIGTERM' });
  expect(await running.api.get(`/issues/${issue.id}`)).toMatchObject({ checkoutRunId: running.id });
  const context = await running.perform((_, { childProcess }) =>
    String(childProcess.execSync('cat "$SYSTOLE_CONTEXT_FILE"')),
  );
  expect(JSON.parse(context).runId).toBe(running.id);
  const output = 'before [redacted] meanwhile\nThat is all for now.\n';
  expect(await running.finish()).toMatchObject({ status: 'succeeded', stdoutExcerpt: output });
  expect(await printed(company, running)).toBe(output);

  expect(await (await agent.nextRun()).finish()).toMatchObject({ id: queued.id });
  const workflow = await workflowOf(stack, agent);
  const scheduled = await eventsOf(workflow, 'activityTaskScheduled');
  expect(scheduled.filter(({ activityId }) => activityId === running.id)).toHaveLength(1);
  expect([await eventsOf(workflow, 'activityTaskTimedOut'), await eventsOf(workflow, 'activityTaskFailed')]).toEqual([
    [],
    [],
  ]);
  await until('the files to be removed', () => readdirSync(join(stack.home, 'runs')).length === 0);
  await until('the old host to leave', () => hostsOf(stack.home).length === 1);
});
