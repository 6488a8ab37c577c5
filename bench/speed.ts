import { setTimeout as sleep } from 'node:timers/promises';
import { apiAt } from '../tests/support/api.ts';
import { cpuMs, type Figures, inSequence, memoryMb, percentile, ratePerSec, timeMs } from './measure.ts';
import type { Rig } from './rig.ts';

const IDLE_MS = 20_000;

export async function speed(rig: Rig): Promise<Figures> {
  const { stack } = rig;
  await stack.stop();
  const startMs = await timeMs(() => stack.start());

  await inSequence(200, () => rig.addAgent('true', { intervalSec: 86_400 }));
  await sleep(10_000);
  const cpuBeforeMs = cpuMs(rig.pid());
  await sleep(IDLE_MS);
  const idle = {
    'idle CPU, 200 agents, % of a core': ((cpuMs(rig.pid()) - cpuBeforeMs) * 100) / IDLE_MS,
    'idle memory, 200 agents, MB': memoryMb(rig.pid()),
  };

  const delays = await rig.wakeDelaysMs(40);
  const probes = await inSequence(16, rig.addProbe);
  return {
    'warm start, s': startMs / 1000,
    ...idle,
    'wake to process, p50, ms': percentile(delays, 0.5),
    'wake to process, p95, ms': percentile(delays, 0.95),
    'runs a second, 16 agents': await ratePerSec(
      probes.map((probe) => probe.wake),
      15_000,
    ),
    'inbox reads a second': await inboxRate(rig),
  };
}

async function inboxRate({ stack, companyId, addAgent }: Rig): Promise<number> {
  const { id } = await addAgent('true', { wakeOnAssignment: false });
  await inSequence(20, () =>
    stack.api.post(`/companies/${companyId}/issues`, { title: 'A task', assigneeAgentId: id }),
  );
  const agent = apiAt(stack.origin, (await stack.api.post(`/agents/${id}/keys`)).token);
  return ratePerSec(
    Array(8).fill(() => agent.get('/agents/me/inbox-lite')),
    5000,
  );
}
