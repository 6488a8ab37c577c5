// What supervising a process and logging its output cost a worker. docs/performance.md has the command.
import { spawn } from 'node:child_process';
import { randomUUID } from 'node:crypto';
import { once } from 'node:events';
import { mkdtempSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { startSupervisor } from '../activities/processes/supervisor.ts';
import type { ProcessEnd, ProcessSpec } from '../activities/processes/types.ts';
import type { PrismaClient } from '../prisma/client.ts';
import { createRunLogs } from '../services/base/logs/run-logs.ts';
import { percentile } from './measure.ts';

const WORKER_RSS_BYTES = 300e6;
const SAMPLES = 200;
const FLOOD_BYTES = 1e9;

const supervisor = await startSupervisor({
  ownerId: randomUUID(),
  processHostPath: resolve('dist/process-host.mjs'),
  logger: console,
});
const env = { PATH: process.env.PATH ?? '' };
const report = (figure: string, value: number): void => console.log(`${figure}: ${value.toFixed(1)}`);

function bash(script: string, onOutput: ProcessSpec['onOutput'], stopper = new AbortController()): Promise<ProcessEnd> {
  return supervisor.run(
    { command: 'bash', args: ['-c', script], cwd: '/', env, graceSec: 1, onOutput },
    stopper.signal,
  );
}

function memoryMb(pid: number): number {
  return Number(/^Pss:\s+(\d+)/m.exec(readFileSync(`/proc/${pid}/smaps_rollup`, 'utf8'))?.[1]) / 1024;
}

async function measureRuns(name: string, run: (onOutput: () => void) => Promise<unknown>): Promise<void> {
  const delaysMs: number[] = [];
  const before = performance.eventLoopUtilization();
  for (let sample = 0; sample < SAMPLES; sample++) {
    const startedAtMs = performance.now();
    await run(() => void delaysMs.push(performance.now() - startedAtMs));
  }
  const { active, idle } = performance.eventLoopUtilization(before);
  report(`${name}, start to first output, median ms`, percentile(delaysMs, 0.5));
  report(`${name}, whole run, mean ms`, (active + idle) / SAMPLES);
  report(`${name}, event loop held per run, mean ms`, active / SAMPLES);
}

async function measureStop(): Promise<void> {
  const delaysMs: number[] = [];
  for (let sample = 0; sample < SAMPLES; sample++) {
    const stopper = new AbortController();
    let stoppedAtMs = 0;
    const stop = (): void => {
      stoppedAtMs = performance.now();
      stopper.abort();
    };
    await bash('echo; exec sleep 60', stop, stopper);
    delaysMs.push(performance.now() - stoppedAtMs);
  }
  report('Abort to end of run, median ms', percentile(delaysMs, 0.5));
}

async function measureFlood(compress: boolean, hostPid: number): Promise<void> {
  const basePath = mkdtempSync(join(tmpdir(), 'systole-bench-'));
  const limits = { maxBytes: 2 * FLOOD_BYTES, maxExcerptBytes: 32_768 };
  const settings = { store: 'local_file', basePath, compress, ...limits, objectStore: undefined } as const;
  const logs = createRunLogs({ settings, db: {} as PrismaClient, logger: console });
  const location = logs.locate({ companyId: randomUUID(), agentId: randomUUID(), id: randomUUID() });
  const writer = logs.open(location, () => {});
  const totalMb = (): number => memoryMb(process.pid) + memoryMb(hostPid);
  const mbBefore = totalMb();
  let peakMb = mbBefore;
  const sampler = setInterval(() => (peakMb = Math.max(peakMb, totalMb())), 200);

  const name = `1 GB of output${compress ? ', compressed' : ''}`;
  let startedAtMs = performance.now();
  const lap = (figure: string): void => {
    report(`${name}, ${figure}, ms`, performance.now() - startedAtMs);
    startedAtMs = performance.now();
  };
  await bash(`yes 'one line of what a very talkative program prints' | head -c ${FLOOD_BYTES}`, writer.write);
  lap('run');
  const { logBytes } = await writer.close();
  lap('close');
  await logs.read(location, { offset: logBytes - 65_536, limitBytes: 65_536 });
  lap('read the last 64 KiB');
  report(`${name}, peak growth of worker and process host, MB`, peakMb - mbBefore);
  clearInterval(sampler);
  rmSync(basePath, { recursive: true });
}

let hostPid = 0;
await bash('echo $PPID', (_stream, chunk) => {
  hostPid = Number(chunk);
});
await sleep(1_000);
report('Idle process host, proportional set size, MB', memoryMb(hostPid));
await measureFlood(false, hostPid);
await measureFlood(true, hostPid);

const ballast: object[][] = [];
while (process.memoryUsage.rss() < WORKER_RSS_BYTES) ballast.push(Array.from({ length: 20_000 }, (_, id) => ({ id })));
await measureRuns('Through the process host', (onOutput) => bash('echo', onOutput));
await measureRuns('Plain spawn', (onOutput) => {
  const child = spawn('bash', ['-c', 'echo'], { env, stdio: ['ignore', 'pipe', 'pipe'] });
  child.stdout.on('data', onOutput);
  return once(child, 'close');
});
await measureStop();
await supervisor.close();
