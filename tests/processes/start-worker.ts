import { spawn } from 'node:child_process';
import { randomUUID } from 'node:crypto';
import { once } from 'node:events';
import { join } from 'node:path';
import { buildSync } from 'esbuild';
import { onTestFinished } from 'vitest';
import { FAMILY, folder, processHostPath } from './harness.ts';

const workerPath = join(folder, 'worker.mjs');
const entryPoints = [join(import.meta.dirname, 'worker.ts')];
buildSync({ entryPoints, outfile: workerPath, bundle: true, platform: 'node', format: 'esm' });

/** A worker in a process of its own, so that a test can kill it. */
export function startWorker(options = {}) {
  const ownerId = randomUUID();
  const settings = JSON.stringify({ ownerId, processHostPath, script: FAMILY, count: 1, ...options });
  const child = spawn(process.execPath, [workerPath, settings], { detached: true });
  onTestFinished(() => void child.kill('SIGKILL'));
  const pids = async () =>
    String(await once(child.stdout, 'data'))
      .trim()
      .split(' ')
      .map(Number);
  return { ownerId, child, pids, killGroup: () => process.kill(-Number(child.pid), 'SIGKILL') };
}
