import { randomUUID } from 'node:crypto';
import { mkdtempSync, readFileSync, realpathSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { afterAll, onTestFinished, vi } from 'vitest';
import { type SupervisorOptions, startSupervisor } from '../../activities/processes/supervisor.ts';
import type { ProcessSpec } from '../../activities/processes/types.ts';
import { installation } from '../../cli/installation.ts';

export const folder = realpathSync(mkdtempSync(join(tmpdir(), 'systole-processes-')));
afterAll(() => rmSync(folder, { recursive: true, force: true }));

export const { processHostPath } = installation;

export const eventually = <T>(check: () => T) => vi.waitFor(check, { timeout: 20_000, interval: 10 });

/** Prints its own pid, its parent's (the process host's) and that of a detached descendant, and keeps running. */
export const FAMILY = `stray=$( (env -i setsid sh -c 'echo $$; exec sleep 300 <&- >&- 2>&-' &) )
echo $$ $PPID $stray; exec sleep 300`;

export function isAlive(pid: number) {
  try {
    return !/\) Z /.test(readFileSync(`/proc/${pid}/stat`, 'utf8'));
  } catch {
    return false;
  }
}

export async function openSupervisor(options: Partial<SupervisorOptions> = {}) {
  const logger = { debug: vi.fn(), info: vi.fn(), warn: vi.fn(), error: vi.fn() };
  const supervisor = await startSupervisor({ ownerId: randomUUID(), processHostPath, logger, ...options });
  onTestFinished(() => supervisor.close());

  function start(spec: Partial<ProcessSpec>) {
    const output = { stdout: '', stderr: '' };
    const stopper = new AbortController();
    const ended = supervisor.run(
      {
        command: 'true',
        args: [],
        cwd: folder,
        env: { PATH: process.env.PATH ?? '' },
        graceSec: 300,
        ...spec,
        onOutput(stream, chunk) {
          output[stream] += chunk;
          return spec.onOutput?.(stream, chunk);
        },
      },
      stopper.signal,
    );
    /** The numbers on the first line that the program prints. */
    async function pids() {
      await eventually(() => output.stdout.includes('\n') || Promise.reject(new Error('No line yet')));
      return output.stdout.split('\n')[0].split(' ').map(Number);
    }
    return { output, ended, pids, stop: () => stopper.abort() };
  }

  const shell = (script: string, spec: Partial<ProcessSpec> = {}) =>
    start({ command: 'sh', args: ['-c', script], ...spec });
  return { supervisor, logger, start, shell };
}
