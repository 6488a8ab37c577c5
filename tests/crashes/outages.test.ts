import { mkdtempSync, rmSync, symlinkSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { pino } from 'pino';
import { afterAll, expect, onTestFinished } from 'vitest';
import { sendSignal } from '../../activities/processes/kill-tree.ts';
import { findTemporalCli } from '../../temporal/embedded/cli.ts';
import { productTest } from '../support/product.ts';
import { until } from '../support/until.ts';
import { allDead, familyOf, killAtOnce, pidOfPart } from './processes.ts';
import {
  busyWithOneQueued,
  finishEveryRun,
  healthNaming,
  healthy,
  holdPostgresDown,
  logFromNow,
  pidOf,
  twoMoreBeats,
} from './support.ts';

const A_FEW_LINES = 12;

// The embedded Temporal is started through a link, and cannot restart while the link is missing.
const temporalCli = await findTemporalCli({ logger: pino({ level: 'error' }) });
const linkFolder = mkdtempSync(join(tmpdir(), 'systole-link-'));
const link = join(linkFolder, 'temporal');
symlinkSync(temporalCli.path, link);
afterAll(() => rmSync(linkFolder, { recursive: true }));

const test = productTest({ env: { SYSTOLE_TEMPORAL_CLI: link, SYSTOLE_LEASE_SEC: '600' } });

test('while Temporal is down wakes wait, and runs go on, end and can be cancelled', async ({ stack, api, company }) => {
  const [finishing, cancelled, lasting, idle] = await Promise.all(
    [1, 2, 3, 4].map((n) => company.agent({ name: `A${n}` })),
  );
  const [toFinish, toCancel, toLast] = await Promise.all([finishing, cancelled, lasting].map(busyWithOneQueued));
  const logged = logFromNow(stack);

  rmSync(link);
  await killAtOnce([await pidOfPart(pidOf(stack), 'Temporal')]);
  await healthNaming(stack, 'Temporal');
  const waiting = await idle.wake();
  expect(await toFinish.running.finish()).toMatchObject({ status: 'succeeded' });
  await api.post(`/heartbeat-runs/${toCancel.running.id}/cancel`);
  expect(await toCancel.running.ended()).toMatchObject({ status: 'cancelled' });
  await until('the sweep to fail too', () => logged().some((line) => line.includes('Could not deliver signals')));
  expect(await company.run(waiting)).toMatchObject({ status: 'queued' });
  symlinkSync(temporalCli.path, link);
  await healthy(stack);

  expect((await idle.nextRun()).id).toBe(waiting.id);
  expect((await finishing.nextRun()).id).toBe(toFinish.queued.id);
  expect((await cancelled.nextRun()).id).toBe(toCancel.queued.id);
  expect(await toLast.running.finish()).toMatchObject({ status: 'succeeded' });
  expect((await lasting.nextRun()).id).toBe(toLast.queued.id);
  expect(logged().length, logged().join('\n')).toBeLessThan(A_FEW_LINES);
});

test('while PostgreSQL is down the API answers 503, and a result is kept until it can be written', async ({
  stack,
  api,
  company,
}) => {
  const agent = await company.agent();
  const { running, queued } = await busyWithOneQueued(agent);
  const ticking = await company.agent({ heartbeat: { intervalSec: 1 } });
  finishEveryRun(ticking);
  const logged = logFromNow(stack);

  const letPostgresBack = await holdPostgresDown(stack);
  await running.print('Said during the outage\n');
  await running.exit(3);
  await allDead([running.pid]);
  for (let request = 0; request < 50; request++) {
    const answers = [await api.call('POST', `${agent.path}/wakeup`), await running.api.call('GET', '/agents/me')];
    for (const answer of answers) expect(answer).toMatchObject({ status: 503, body: { code: 'database_unavailable' } });
  }
  await until('the sweep to fail too', () => logged().some((line) => line.includes('Could not deliver signals')));
  await letPostgresBack();

  expect(await running.ended()).toMatchObject({ exitCode: 3, stdoutExcerpt: 'Said during the outage\n' });
  expect((await agent.nextRun()).id).toBe(queued.id);
  expect(await agent.wakes()).toHaveLength(2);
  await twoMoreBeats(ticking);
  expect(logged().length, logged().join('\n')).toBeLessThan(A_FEW_LINES);
});

test('while PostgreSQL hangs the API answers 503, and a wake that is sent again with its key is stored once', async ({
  stack,
  api,
  company,
}) => {
  const agent = await company.agent();
  const wake = () => api.call('POST', `${agent.path}/wakeup`, { idempotencyKey: 'once' });
  const postmasterPid = await pidOfPart(pidOf(stack), 'PostgreSQL');
  // The postmaster is frozen first, so that it starts no backend after its processes have been listed.
  sendSignal(postmasterPid, 'SIGSTOP');
  const postgres = await familyOf(postmasterPid);
  const signalPostgres = (signal) => {
    for (const { pid } of postgres) sendSignal(pid, signal);
  };
  onTestFinished(() => signalPostgres('SIGCONT'));

  signalPostgres('SIGSTOP');
  const [caught] = await Promise.all([wake(), healthNaming(stack, 'PostgreSQL')]);
  const turnedAway = await api.call('POST', `${agent.path}/wakeup`);
  signalPostgres('SIGCONT');
  await healthy(stack);

  for (const answer of [caught, turnedAway])
    expect(answer).toMatchObject({ status: 503, body: { code: 'database_unavailable' } });
  expect((await wake()).status).toBe(202);
  expect(await (await agent.nextRun()).finish()).toMatchObject({ status: 'succeeded' });
  expect(await agent.wakes()).toHaveLength(1);
});
