// How long each kind of crash delays work: `npx tsx bench/recovery.ts [samples]`, after `npm run build`.
import { rmSync } from 'node:fs';
import { loadavg } from 'node:os';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { agentWorkflowId } from '../core/workflow-contract.ts';
import { familyOf, hostsOf, killAtOnce, type Part, pidOfPart } from '../tests/crashes/processes.ts';
import { finishEveryRun, pidOf, printed } from '../tests/crashes/support.ts';
import { type Agent, openCompany } from '../tests/support/product.ts';
import { startStack } from '../tests/support/stack.ts';
import { until } from '../tests/support/until.ts';
import { timeMs } from './measure.ts';

const samples = Number(process.argv[2] ?? 5);
const stack = await startStack({ env: { SYSTOLE_DRAIN_SEC: '3600' } });
const company = await openCompany(stack);
const timesSec = new Map<string, number[]>();

async function time(what: string, work: () => Promise<unknown>) {
  const tookMs = await timeMs(work);
  timesSec.set(what, [...(timesSec.get(what) ?? []), tookMs / 1000]);
}

async function measureRestarts(agent: Agent) {
  const startAndResume = () => stack.start().then(agent.nextRun);
  await agent.wake();
  const run = await agent.nextRun();
  await stack.stop('SIGKILL');
  await run.print('Meanwhile\n');
  await time("Server killed: from the next start until its run's output is in the log", async () => {
    await stack.start();
    await until('the output', () => printed(company, run));
  });

  await killAtOnce((await familyOf(pidOf(stack), ...hostsOf(stack.home))).map(({ pid }) => pid));
  await time('Everything killed: from the next start to the retry', startAndResume);
  await agent.started.at(-1).finish();

  await agent.wake();
  await agent.nextRun();
  stack.server().kill('SIGTERM');
  await sleep(1000);
  await time('Second signal: until the server has ended', stack.stop);
  await (await startAndResume()).finish();
}

async function measureOutage(agent: Agent, part: Part) {
  await killAtOnce([await pidOfPart(pidOf(stack), part)]);
  await time(`${part} killed: until a new wake has its process`, async () => {
    await until('a wake to be accepted', () =>
      agent.wake({ idempotencyKey: `${agent.started.length}` }).catch(() => {}),
    );
    await agent.nextRun();
  });
  await agent.started.at(-1).finish();
}

async function measureRebuilds() {
  const agent = await company.agent({ heartbeat: { intervalSec: 2 } });
  finishEveryRun(agent);
  const nextBeat = async () => {
    const before = agent.started.length;
    await until('a beat', () => agent.started[before], 120_000);
    await agent.started[before].ended();
  };
  await nextBeat();
  await stack.temporal().workflow.getHandle(agentWorkflowId(agent.id)).terminate();
  await time('Workflow terminated: until its timer beats again', nextBeat);
  const logged = stack.output().length;
  rmSync(join(stack.home, 'temporal'), { recursive: true });
  await time("Temporal's data deleted: until a timer beats again", async () => {
    await until('an empty Temporal', () => stack.output().includes('Temporal is back', logged));
    await nextBeat();
  });
  await stack.api.post(`${agent.path}/terminate`);
}

try {
  const agent = await company.agent();
  for (let sample = 0; sample < samples; sample++) {
    await measureRestarts(agent);
    await measureOutage(agent, 'Temporal');
    await measureOutage(agent, 'PostgreSQL');
    await measureRebuilds();
  }
} finally {
  await company.close();
  await stack.destroy();
}
for (const [what, times] of timesSec) {
  times.sort((one, other) => one - other);
  console.log(`${what}: median ${times[times.length >> 1].toFixed(2)} s, longest ${times.at(-1).toFixed(2)} s`);
}
console.log(`${samples} samples each, load average ${loadavg()[1].toFixed(1)}`);
