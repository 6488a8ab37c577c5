import { execFileSync } from 'node:child_process';
import { existsSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { describesWorkerFault } from '../../activities/adapters/worker-faults.ts';
import { explainSpawnError } from '../../activities/processes/start-problems.ts';
import { newFolder, shell, worker } from './harness.ts';
import { issue, plan } from './plan.ts';

const CODES = ['ENOSPC', 'EDQUOT', 'EMFILE', 'ENFILE', 'ENOMEM', 'EAGAIN'];
const systemError = (code: string) => Object.assign(new Error(`spawn ${code}`), { code });
/** Every write to this device fails as on a full disk. */
const hasFullDevice = existsSync('/dev/full');

test.each([...CODES, 'EACCES', 'E2BIG'])('%s keeps its error code, and is marked if it passes', async (code) => {
  const refusing = worker({ processes: { run: async () => explainSpawnError('sh', systemError(code)) } });
  const throwing = worker({
    processes: { run: () => Promise.reject(new Error('No log', { cause: systemError(code) })) },
  });

  const runs = await Promise.all([refusing, throwing].map(({ run }) => run({ adapterConfig: shell('true') })));

  expect(runs.map(({ report }) => [report.errorCode, report.isWorkerFault])).toEqual([
    ['spawn_failed', CODES.includes(code) || undefined],
    ['adapter_failed', CODES.includes(code) || undefined],
  ]);
});

test.runIf(hasFullDevice)('a context file that meets a full disk is a fault of the worker', async () => {
  const { run, scratchPath } = worker();
  const fields = plan({ adapterConfig: shell('true') });
  symlinkSync('/dev/full', join(scratchPath, `${fields.run.id}.context.json`));

  expect((await run(fields)).report).toMatchObject({ errorCode: 'spawn_failed', isWorkerFault: true });
});

test.runIf(hasFullDevice).each([
  ['cat "$0" > /dev/full', true],
  ['echo "The hook refuses." >&2; exit 1', undefined],
])('a checkout whose hook runs `%s` has isWorkerFault %s', async (script, isWorkerFault) => {
  const cwd = newFolder();
  const author = ['-c', 'user.name=Test', '-c', 'user.email=test@example.com', '-c', 'commit.gpgsign=false'];
  execFileSync('git', ['init', '--quiet'], { cwd, stdio: 'pipe' });
  execFileSync('git', [...author, 'commit', '--allow-empty', '-m', 'First'], { cwd });
  writeFileSync(join(cwd, '.git/hooks/post-checkout'), `#!/bin/sh\n${script}\n`, { mode: 0o755 });
  const adapterConfig = shell('true', { cwd, workspaceStrategy: { type: 'git_worktree' } });

  const { report } = await worker().run({ workspaceIssue: issue(), adapterConfig });

  expect([report.errorCode, report.isWorkerFault]).toEqual(['invalid_working_directory', isWorkerFault]);
});

test("an agent's own program and a missing folder are not faults of the worker, whatever they say", async () => {
  const { run } = worker();

  const failed = await run({ adapterConfig: shell('echo "No space left on device" >&2; exit 1') });
  const lost = await run({ adapterConfig: shell('true', { cwd: 'too many open files' }) });

  expect([failed.report.errorCode, failed.report.isWorkerFault]).toEqual(['nonzero_exit', undefined]);
  expect([lost.report.errorCode, lost.report.isWorkerFault]).toEqual(['invalid_working_directory', undefined]);
});

test('a code counts as a word of its own, and never inside a path', () => {
  const word = fc.stringMatching(/^[a-z]{1,8}$/);
  fc.assert(
    fc.property(fc.constantFrom(...CODES), word, word, (code, before, after) => {
      expect(describesWorkerFault(`${before} ${code}: ${after}`)).toBe(true);
      expect(describesWorkerFault(`/${before}/${code} ${code}/${after} ${before}_${code}`)).toBe(false);
    }),
  );
});
