import { existsSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { familyOf, killAtOnce } from '../crashes/processes.ts';
import { pidOf } from '../crashes/support.ts';
import { startTopology } from '../operations/topology.ts';
import { openCompany } from '../support/product.ts';
import { startStack } from '../support/stack.ts';
import { until } from '../support/until.ts';
import { CHECK, codeProject, git, handIn, write } from './support.ts';

const PUSHES_MAIN = 'grep -q refs/heads/main';

/** Where a change can be caught. `hang` stops there for good, the first time. */
const STEPS = {
  'the set-up of its folder': (hang) => ({ setupCommand: hang }),
  'the push of its branch': (hang) => ({ hooks: { 'pre-receive': hang } }),
  'the moment after that push': (hang) => ({ hooks: { 'post-receive': hang } }),
  'its check': (hang) => ({ checkCommand: `${hang}; ${CHECK}` }),
  'its review': () => ({}),
  'the check of its merge': (hang) => ({ checkCommand: `if git log -1 | grep -q Branch:; then ${hang}; fi; ${CHECK}` }),
  'the push to the base': (hang) => ({ hooks: { 'pre-receive': `if ${PUSHES_MAIN}; then ${hang}; fi` } }),
  'the moment after the base has it': (hang) => ({ hooks: { 'post-receive': `if ${PUSHES_MAIN}; then ${hang}; fi` } }),
};

test('a kill of everything, at each step of a change, loses nothing and merges nothing twice', async () => {
  const stack = await startStack({ env: { SYSTOLE_MAX_RUNS: '16' } });
  const company = await openCompany(stack);
  onTestFinished(() => company.close().then(stack.destroy));

  const answering = () => until('the API', () => stack.api.get('/health').catch(() => undefined));
  const caught = [];
  for (const [step, settingsFor] of Object.entries(STEPS)) {
    const marker = join(company.folder(), 'reached');
    const { hooks = {}, ...settings } = settingsFor(`{ test -e ${marker} || { touch ${marker}; sleep 3600; }; }`);
    const [coder, reviewer] = [await company.agent(), await company.agent()];
    const project = await codeProject(stack.api, company, { merge: 'auto', reviewerAgentId: reviewer.id, ...settings });
    for (const [name, script] of Object.entries(hooks))
      writeFileSync(join(project.remote, 'hooks', name), `#!/bin/sh\n${script}\n`, { mode: 0o755 });
    // After the restart, a run can start before the API listens.
    coder.onRun = async (run) => {
      await answering();
      write(run.cwd, { 'cart.txt': 'left uncommitted\n' });
      await run.api.patch(`/issues/${run.context.issueId}`, { status: 'done' });
      await run.finish();
    };
    reviewer.onRun = async (run) => {
      if (step === 'its review' && !existsSync(marker)) return writeFileSync(marker, '');
      await answering();
      const { issueId, headSha } = run.context.wakes.at(-1).payload;
      await run.api.post(`/issues/${issueId}/change/review`, { verdict: 'approve', headSha });
      await run.finish();
    };
    caught.push({ step, marker, project, issue: await coder.assign({ projectId: project.id }) });
  }
  for (const { step, marker } of caught) await until(step, () => existsSync(marker));

  await killAtOnce((await familyOf(pidOf(stack))).map(({ pid }) => pid));
  await stack.stop('SIGKILL');
  await stack.start();

  for (const { step, project, issue } of caught) {
    const { mergeSha, checks, round } = await project.reaches(issue, 'merged');
    expect([step, round, project.logOfMain().length, git(project.remote, 'rev-parse', 'main')]).toEqual([
      step,
      0,
      2,
      mergeSha,
    ]);
    expect(git(project.remote, 'show', 'main:cart.txt')).toBe('left uncommitted');
    expect(checks.filter(({ sha }) => sha === mergeSha).at(-1).status).toBe('passed');
    expect(checks.map(({ status }) => status)).not.toContain('running');
    expect((await stack.api.get(`/issues/${issue.id}`)).status).toBe('done');
  }
});

test('a change moves between workers that have separate homes, and outlives its workflow', async () => {
  const topology = await startTopology();
  const [{ api }] = topology.apis;
  const company = await openCompany(topology.apis[0]);
  onTestFinished(() => company.close().then(topology.destroy));
  const reviewing = await topology.addWorker('--pool', 'review');
  const [coder, reviewer] = [await company.agent(), await company.agent({ runtimeConfig: { pool: 'review' } })];
  const project = await codeProject(api, company, { reviewerAgentId: reviewer.id, merge: 'auto' });
  const issue = await coder.assign({ projectId: project.id });
  const verdict = async (verdict: string) => {
    const run = await reviewer.nextRun();
    expect([run.cwd.startsWith(reviewing.home), existsSync(join(run.cwd, 'cart.txt'))]).toEqual([true, true]);
    await run.api.post(`/issues/${issue.id}/change/review`, {
      verdict,
      body: 'Add a total.',
      headSha: git(run.cwd, 'rev-parse', 'HEAD'),
    });
    await run.finish();
  };

  // Files that are not committed bring the next run to the same worker.
  const first = await coder.nextRun();
  write(first.cwd, { 'draft.txt': 'not committed\n' });
  await first.finish();
  await coder.wake();
  const second = await coder.nextRun();
  expect(second.cwd).toBe(first.cwd);
  await handIn(second, issue, { 'cart.txt': 'works\n' });
  await project.reaches(issue, 'reviewing');

  await topology.workers.find(({ home }) => first.cwd.startsWith(home)).stop();
  await topology.apis[0].temporal().workflow.getHandle(`change:${issue.id}`).terminate();
  await verdict('request_changes');
  const third = await coder.nextRun();
  expect([third.cwd === first.cwd, existsSync(join(third.cwd, 'draft.txt'))]).toEqual([false, true]);
  await handIn(third, issue, { 'total.txt': '3\n' });
  await verdict('approve');
  await project.reaches(issue, 'merged');
  expect(project.filesOnMain()).toEqual(['cart.txt', 'draft.txt', 'notes.txt', 'total.txt']);
});
