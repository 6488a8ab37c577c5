import { once } from 'node:events';
import { type AddressInfo, createServer } from 'node:net';
import { setTimeout as sleep } from 'node:timers/promises';
import { endOf } from '../tests/support/actor.ts';
import { type Stack, startStack } from '../tests/support/stack.ts';
import { type Figures, inSequence } from './measure.ts';

interface Probe {
  id: string;
  /** Returns the run, and the time from the request until its process started. */
  wake(): Promise<{ run: { id: string }; delayMs: number }>;
}

export interface Rig {
  stack: Stack;
  companyId: string;
  pid(): number;
  addAgent(script: string, heartbeat?: object): Promise<{ id: string }>;
  addProbe(): Promise<Probe>;
  /** Wakes an idle probe `count` times, one after another, and returns each delay. */
  wakeDelaysMs(count: number, probe?: Probe): Promise<number[]>;
}

export async function withRig(measure: (rig: Rig) => Promise<Figures>): Promise<Figures> {
  const stack = await startStack({ env: { SYSTOLE_MAX_RUNS: '16' } });
  const { api } = stack;
  const { id: companyId } = await api.post('/companies', { name: 'Bench' });

  function addAgent(script: string, heartbeat = {}): Promise<{ id: string }> {
    const adapterConfig = { command: 'bash', args: ['-c', script] };
    return api.post(`/companies/${companyId}/agents`, {
      name: crypto.randomUUID(),
      adapterConfig,
      runtimeConfig: { heartbeat },
    });
  }

  async function addProbe(): Promise<Probe> {
    const server = createServer((socket) => socket.destroy())
      .listen(0, '127.0.0.1')
      .unref();
    await once(server, 'listening');
    const { id } = await addAgent(`echo alive; exec 3<>/dev/tcp/127.0.0.1/${(server.address() as AddressInfo).port}`);
    return {
      id,
      async wake() {
        const startMs = performance.now();
        const alive = once(server, 'connection', { signal: AbortSignal.timeout(120_000) }).then(
          () => performance.now() - startMs,
        );
        const [run, delayMs] = await Promise.all([
          api.post(`/agents/${id}/wakeup`, { payload: { taskKey: crypto.randomUUID() } }),
          alive,
        ]);
        return { run, delayMs };
      },
    };
  }

  async function wakeDelaysMs(count: number, given?: Probe): Promise<number[]> {
    const probe = given ?? (await addProbe());
    const warmUps = 5;
    const delays = await inSequence(warmUps + count, async () => {
      const { run, delayMs } = await probe.wake();
      await endOf(api, run);
      await sleep(100);
      return delayMs;
    });
    return delays.slice(warmUps);
  }

  try {
    return await measure({ stack, companyId, pid: () => stack.server().pid ?? 0, addAgent, addProbe, wakeDelaysMs });
  } finally {
    await stack.destroy();
  }
}
