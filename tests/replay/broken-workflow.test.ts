import { execFile } from 'node:child_process';
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { expect } from 'vitest';
import { installation } from '../../cli/installation.ts';
import { copyInstallation, jsonLines, systole } from '../cli/command.ts';
import { productTest } from '../support/product.ts';
import { until } from '../support/until.ts';
import { eventsOf } from '../support/workflow.ts';

const test = productTest();

/** Makes a build with other activity ids. It can run a new workflow, but cannot replay one that has had a run. */
async function buildCarelessly(folder: string) {
  const bin = copyInstallation(folder, ['core', 'workflows', 'scripts']);
  const path = join(folder, 'workflows/agent.ts');
  const source = readFileSync(path, 'utf8');
  expect(source).toContain('activityId: runId');
  writeFileSync(path, source.replace('activityId: runId', "activityId: 'run-' + runId"));
  const build = ['scripts/build.mjs', 'workflows', 'workflows/index.ts', 'dist/workflows.cjs'];
  await promisify(execFile)(process.execPath, build, { cwd: folder });
  return bin;
}

/** The commands that the docs give for a stuck workflow, in their order. */
function documentedSteps(agent: string) {
  const page = readFileSync(join(installation.rootPath, 'docs/replay.md'), 'utf8');
  const [, section = ''] = page.split(/^## A workflow is stuck$/m);
  const commands = section.split(/^## /m)[0].match(/(?<=^ *systole ).*/gm) ?? [];
  return commands.map((command) => command.replace('<agent>', agent).split(' '));
}

test('a workflow broken by a change to its code is found, explained and rebuilt', { timeout: 360_000 }, async ({
  stack,
  company,
}) => {
  const folder = company.folder();
  const building = buildCarelessly(folder);
  const [busy, idle] = [await company.agent({ name: 'Busy' }), await company.agent({ name: 'Idle' })];
  await company.agent({ name: 'Unharmed' });
  const workflow = () => stack.temporal().workflow.getHandle(`agent:${busy.id}`);
  await expect.poll(() => workflow().query('state')).toMatchObject({ name: 'Busy' });
  await workflow().signal('on_demand', { reason: 'sent before' });
  await idle.wake();
  for (const agent of [busy, idle]) await (await agent.nextRun()).finish();
  const bin = await building;
  const careless = (words: string[]) => systole(words, { bin, cwd: folder, env: { SYSTOLE_HOME: stack.home } });

  const warning = await careless(['replay', '--all']);
  expect(warning).toMatchObject({ code: 1, stdout: expect.stringContaining('2 cannot be replayed by this build') });

  await stack.stop();
  await stack.start({ bin });
  await busy.wake({ reason: 'queued while stuck', payload: { taskKey: 'one' } });
  await workflow().signal('automation', { reason: 'sent while stuck', payload: { taskKey: 'two' } });
  await until('a workflow task to fail', async () => (await eventsOf(workflow(), 'workflowTaskFailed'))[0]);
  const { events } = await workflow().fetchHistory();
  const partingId = Number(events.find((event) => event.activityTaskScheduledEventAttributes).eventId);
  const failed = jsonLines(await careless(['replay', '--failed', '--json']));
  expect(failed.map(({ agentName }) => agentName).sort()).toEqual(['Busy', 'Idle']);
  expect(busy.started).toHaveLength(1);

  busy.onRun = (run) => run.finish();
  const steps = [];
  for (const words of documentedSteps('busy')) steps.push(await careless(words));
  const [found, explained, fixed, confirmed] = steps;

  expect(steps.map(({ code }) => code)).toEqual([1, 1, 0, 0]);
  expect(found.stdout.match(/(?<=The workflow of )\w+(?= is stuck \(Nondeterminism)/g)?.sort()).toEqual([
    'Busy',
    'Idle',
  ]);
  expect(explained.stdout).toContain(`The code and the history differ at event ${partingId} (ActivityTaskScheduled)`);
  expect(fixed.stdout).toContain('The workflow of Busy is rebuilt, with 1 manual signal that it had not stored');
  expect(confirmed.stdout).toContain('3 of 3');
  await expect.poll(async () => (await busy.runs()).map(({ status }) => status)).toEqual(Array(3).fill('succeeded'));
  expect(busy.started.map(({ context }) => context.wakes.map(({ reason }) => reason))).toEqual([
    ['sent before'],
    ['queued while stuck'],
    ['sent while stuck'],
  ]);
  await idle.wake();
  expect(await (await idle.nextRun()).finish()).toMatchObject({ status: 'succeeded' });

  // The history that the steps saved still replays with the build that wrote it.
  expect(await systole(['replay', join(folder, 'stuck.json')])).toMatchObject({ code: 0 });
});
