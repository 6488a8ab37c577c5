import { randomUUID } from 'node:crypto';
import { mkdtempSync, realpathSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { afterAll } from 'vitest';
import { createExecutor } from '../../activities/execution/executor.ts';
import type { ExecutorOptions, RunSink } from '../../activities/execution/types.ts';
import { startSupervisor } from '../../activities/processes/supervisor.ts';
import type { AdapterSession, UsageReport } from '../../core/adapters/protocol.ts';
import type { Stop, TimelineEntry } from '../../core/runs/report.ts';
import { type PlanFields, plan } from './plan.ts';

export const BUDGET_STOP: Stop = { outcome: 'cancelled', errorCode: 'budget_blocked', message: 'The budget is spent.' };

const logger = { debug() {}, info() {}, warn() {}, error() {} };
const root = realpathSync(mkdtempSync(join(tmpdir(), 'systole-execution-')));
const processHostPath = fileURLToPath(new URL('../../dist/process-host.mjs', import.meta.url));
const processes = await startSupervisor({ ownerId: randomUUID(), processHostPath, logger });

afterAll(async () => {
  await processes.close();
  rmSync(root, { recursive: true, force: true });
});

export const newFolder = () => mkdtempSync(join(root, 'folder-'));

/** The configuration of a process agent that runs a shell script. */
export const shell = (script: string, config = {}) => ({ command: 'sh', args: ['-c', script], ...config });

/** A real executor with real processes, in folders of its own. */
export function worker(overrides: Partial<ExecutorOptions> = {}) {
  const paths = { workspacesPath: newFolder(), scratchPath: newFolder() };
  const options = { ...paths, processes, logger, prices: {}, serverEnv: { PATH: process.env.PATH }, ...overrides };
  const executor = createExecutor(options);

  function start(fields: PlanFields, sinkOverrides: Partial<RunSink> = {}) {
    const seen = {
      log: { stdout: '', stderr: '', system: '' },
      events: [] as TimelineEntry[],
      usages: [] as UsageReport[],
      sessions: [] as AdapterSession[],
    };
    const sink: RunSink = {
      async log(stream, chunk) {
        seen.log[stream] += chunk;
      },
      event: (entry) => void seen.events.push(entry),
      usage: async (usage) => void seen.usages.push(usage),
      session: (session) => void seen.sessions.push(session),
      lastApiCallAtMs: async () => null,
      ...sinkOverrides,
    };
    const controller = new AbortController();
    const runPlan = plan(fields);
    const ended = executor.execute(runPlan, sink, controller.signal);
    return { ...seen, plan: runPlan, ended, stop: (stop = BUDGET_STOP) => controller.abort(stop) };
  }

  async function run(fields: PlanFields, sinkOverrides: Partial<RunSink> = {}) {
    const started = start(fields, sinkOverrides);
    return { ...started, report: await started.ended };
  }

  return { ...options, executor, start, run };
}
