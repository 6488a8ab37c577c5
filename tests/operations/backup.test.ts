import { execFileSync } from 'node:child_process';
import { readFileSync, rmSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from 'vitest';
import { installation } from '../../cli/installation.ts';
import { productTest } from '../support/product.ts';

const test = productTest();

/** Runs the commands that docs/backup.md gives under a heading. */
function followDocs(heading: string, { folder, home }) {
  const page = readFileSync(join(installation.rootPath, 'docs/backup.md'), 'utf8');
  const commands = page.split(`### ${heading}\n`)[1].split('```')[1].replace(/^sh/, '');
  execFileSync('sh', ['-ec', commands], { cwd: folder, env: { PATH: process.env.PATH, SYSTOLE_HOME: home } });
}

test('a home that is restored as the docs describe has all its data, and its timers run again', async ({
  stack,
  api,
  company,
}) => {
  const secret = await api.post(`${company.path}/secrets`, { name: 'Key', value: 'a-very-secret-value' });
  const agent = await company.agent({ config: { env: { KEY: { type: 'secret_ref', secretId: secret.id } } } });
  const issue = await company.issue({ title: 'Remember me' });
  await api.post(`/issues/${issue.id}/comments`, { body: 'And me' });
  await agent.wake();
  const run = await (await agent.nextRun()).finish();
  await api.post(`${company.path}/cost-events`, { agentId: agent.id, provider: 'p', model: 'm', costCents: 7 });
  // A paused company holds the wake and the timer, so no data changes between reading it and the backup.
  await api.patch(company.path, { status: 'paused' });
  const waiting = await agent.wake({ reason: 'Owed', payload: { taskKey: 'owed' } });
  const paths = [
    company.path,
    `${company.path}/issues`,
    `${company.path}/cost-events`,
    `${company.path}/activity?entityType=issue`,
    `/issues/${issue.id}/comments`,
    `/heartbeat-runs/${run.id}`,
    `/heartbeat-runs/${run.id}/log`,
  ];
  const look = () => Promise.all(paths.map((path) => api.get(path)));
  await agent.setHeartbeat({ enabled: true, intervalSec: 1, skipTimerWhenNoActionableWork: false });
  const before = await look();

  await stack.stop();
  followDocs('Back up', stack);
  rmSync(stack.home, { recursive: true });
  followDocs('Restore', stack);
  await stack.start();

  expect(statSync(join(stack.folder, 'systole-backup.tar.gz')).mode & 0o077).toBe(0);
  expect(await look()).toEqual(before);
  agent.onRun = (live) => live.finish();
  await api.patch(company.path, { status: 'active' });
  expect(await company.ended(waiting)).toMatchObject({ status: 'succeeded' });
  expect(agent.started.at(-1).env.KEY).toBe('a-very-secret-value');
  await expect
    .poll(agent.runs)
    .toContainEqual(expect.objectContaining({ invocationSource: 'timer', status: 'succeeded' }));
});

test('a home whose secrets key is lost does not start, until forget-secrets-key is run', async ({
  stack,
  api,
  company,
}) => {
  const secret = await api.post(`${company.path}/secrets`, { name: 'github', value: 'the-old-value' });
  const agent = await company.agent({ config: { env: { GH: '{{secrets.github}}' } } });
  await stack.stop();
  rmSync(join(stack.home, 'secrets-key'));
  await expect(stack.start()).rejects.toThrow('another key');

  expect(await stack.cli('forget-secrets-key')).toMatchObject({ code: 0 });
  await stack.start();

  expect(await company.ended(await agent.wake())).toMatchObject({
    status: 'failed',
    error: expect.stringContaining('github'),
  });
  await api.post(`/secrets/${secret.id}/rotate`, { value: 'the-new-value' });
  await agent.wake();
  expect((await agent.nextRun()).env.GH).toBe('the-new-value');
});
