// What the sandbox adds to the start of a run: from the executor's first step to the program's first output.
import { execFileSync } from 'node:child_process';
import { randomUUID } from 'node:crypto';
import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import { createExecutor } from '../activities/execution/executor.ts';
import type { RunSink } from '../activities/execution/types.ts';
import { startSupervisor } from '../activities/processes/supervisor.ts';
import { sandboxSettingsOf } from '../core/sandbox/settings.ts';
import { plan } from '../tests/execution/plan.ts';
import { inSequence, percentile } from './measure.ts';

const [WARM_UPS, SAMPLES, CHECKOUT_FILES] = [10, 100, 1000];

const root = mkdtempSync(join(tmpdir(), 'systole-bench-'));
const processes = await startSupervisor({
  ownerId: randomUUID(),
  processHostPath: resolve('dist/process-host.mjs'),
  apiUrl: new URL(plan().context.apiBaseUrl).origin,
  logger: console,
});
const executor = createExecutor({
  processes,
  workspacesPath: join(root, 'workspaces'),
  scratchPath: join(root, 'scratch'),
  prices: {},
  serverEnv: process.env,
  logger: console,
  relayed: processes.relayed,
});
const { agent } = plan();

async function startMs(enabled: boolean, cwd: string | undefined): Promise<number> {
  const startedAtMs = performance.now();
  let delayMs = Number.NaN;
  const sink: RunSink = {
    async log() {
      delayMs = performance.now() - startedAtMs;
    },
    event() {},
    async usage() {},
    session() {},
    lastApiCallAtMs: async () => null,
  };
  const fields = { agent, adapterConfig: { command: 'echo', cwd }, sandbox: sandboxSettingsOf({ enabled }) };
  const { error } = await executor.execute(plan(fields), sink, new AbortController().signal);
  if (error) throw new Error(error);
  return delayMs;
}

function makeCheckout(): string {
  const cwd = join(root, 'checkout');
  mkdirSync(cwd);
  for (let index = 0; index < CHECKOUT_FILES; index++) writeFileSync(join(cwd, `file-${index}`), String(index));
  const script = 'git init -q && git add . && git -c user.name=A -c user.email=a@example.test commit -qm First';
  execFileSync('sh', ['-c', script], { cwd });
  return cwd;
}

for (const [name, cwd] of Object.entries({ 'Its own folder': undefined, 'A git checkout': makeCheckout() })) {
  // The two alternate, so that a change in the machine's load affects both.
  const pairs = await inSequence(WARM_UPS + SAMPLES, async () => [await startMs(false, cwd), await startMs(true, cwd)]);
  const added = pairs.slice(WARM_UPS).map(([without = 0, within = 0]) => within - without);
  console.log(
    `${name}, added ms: median ${percentile(added, 0.5).toFixed(1)}, p95 ${percentile(added, 0.95).toFixed(1)}`,
  );
}
await processes.close();
rmSync(root, { recursive: true });
