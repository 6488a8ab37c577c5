// How cost grows. Each of these is run at the usual size and at ten times that.
import { setTimeout as sleep } from 'node:timers/promises';
import { endOf } from '../tests/support/actor.ts';
import { until } from '../tests/support/until.ts';
import { type Figures, inSequence, medianMs, memoryMb, percentile, timeMs } from './measure.ts';
import type { Rig } from './rig.ts';

const TIMEOUT_MS = 30 * 60_000;

export async function agents(rig: Rig, count: number): Promise<Figures> {
  const { stack } = rig;
  const creationMs = await timeMs(async () => {
    await inSequence(count, () => rig.addAgent('true', { intervalSec: 86_400 }));
    const last = stack.temporal().workflow.getHandle(`agent:${(await rig.addAgent('true')).id}`);
    const hasState = (): Promise<unknown> =>
      last.query<{ name: string }>('state').then(
        ({ name }) => name,
        () => '',
      );
    await until('the last workflow', hasState, TIMEOUT_MS);
  });
  await sleep(5000);
  const memory = memoryMb(rig.pid());
  await stack.stop();
  const startMs = await timeMs(() => stack.start());
  const delays = await rig.wakeDelaysMs(30);
  return {
    'creating one, ms': creationMs / count,
    'memory, MB': memory,
    'start, s': startMs / 1000,
    'wake to process, p50, ms': percentile(delays, 0.5),
    'a beat after its slot, p50, ms': percentile(await beatLatenessMs(rig), 0.5),
  };
}

async function beatLatenessMs({ stack, addAgent }: Rig): Promise<number[]> {
  const { id, nextHeartbeatAt } = (await addAgent('true', { intervalSec: 1 })) as {
    id: string;
    nextHeartbeatAt: string;
  };
  await sleep(12_000);
  const beats: { requestedAt: string }[] = await stack.api.get(`/agents/${id}/wakeups`);
  return beats
    .reverse()
    .map((beat, index) => Date.parse(beat.requestedAt) - Date.parse(nextHeartbeatAt) - index * 1000);
}

/** The runs, wakes and cost events are written straight into PostgreSQL, over 200 agents and 28 days. */
export async function history(rig: Rig, count: number): Promise<Figures> {
  const { stack, companyId } = rig;
  const probe = await rig.addProbe();
  const ids = [...(await inSequence(199, () => rig.addAgent('true'))), probe].map(({ id }) => id);
  await stack.sql(
    `WITH past AS (SELECT ($2::uuid[])[1 + n % 200] AS agent_id, now() - interval '28 days' * (1 - n::float / $3) AS at FROM generate_series(1, $3) n),
     runs AS (INSERT INTO heartbeat_runs (id, company_id, agent_id, status, invocation_source, rank, created_at, started_at, finished_at)
              SELECT gen_random_uuid(), $1, agent_id, 'succeeded', 'timer', 2, at, at, at FROM past),
     wakes AS (INSERT INTO agent_wakeup_requests (id, company_id, agent_id, source, status, requested_by_actor_type, chain_id, idempotency_key, requested_at, finished_at)
               SELECT gen_random_uuid(), $1, agent_id, 'automation', 'completed', 'system', $1, gen_random_uuid(), at, at FROM past)
     INSERT INTO cost_events (id, company_id, agent_id, origin, provider, model, cost_micros, cost_basis, occurred_at)
     SELECT gen_random_uuid(), $1, agent_id, 'posted', 'bench', 'bench', 100, 'reported', at FROM past`,
    [companyId, ids, count],
  );
  await stack.sql('VACUUM ANALYZE');
  await stack.api.patch(`/companies/${companyId}`, { budgetMonthlyCents: 1_000_000 });
  const read = (path: string): Promise<number> => medianMs(15, () => stack.api.get(`/companies/${companyId}${path}`));
  const cost = { agentId: ids[0], provider: 'bench', model: 'bench', costCents: 1 };
  return {
    '100 runs, ms': await read('/heartbeat-runs'),
    "one agent's runs, ms": await read(`/heartbeat-runs?agentId=${ids[0]}`),
    'failed runs, ms': await read('/heartbeat-runs?status=failed'),
    'runs that await recovery, ms': await read('/heartbeat-runs?recoveryState=pending'),
    '100 cost events, ms': await read('/cost-events'),
    'dashboard summary, first call, ms': await timeMs(() => stack.api.get(`/companies/${companyId}/dashboard`)),
    'dashboard summary, ms': await read('/dashboard'),
    'booking a cost against a budget, ms': await medianMs(15, () =>
      stack.api.post(`/companies/${companyId}/cost-events`, cost),
    ),
    'wake to process, p50, ms': percentile(await rig.wakeDelaysMs(20, probe), 0.5),
    'accepting a wake with an idempotency key, ms': await medianMs(15, () =>
      stack.api.post(`/agents/${ids[0]}/wakeup`, { idempotencyKey: crypto.randomUUID() }),
    ),
  };
}

/** Memory is measured with only the writer running, because hundreds of other runs would raise it too. */
export async function output(rig: Rig, megabytes: number): Promise<Figures> {
  const { api } = rig.stack;
  const probe = await rig.addProbe();
  await endOf(api, (await probe.wake()).run);
  const writer = await rig.addAgent(
    `yes 'A line of output, as a build or a test run might print it.' | head -c ${megabytes}000000`,
  );
  async function whileWriting(sample: () => Promise<number>): Promise<number[]> {
    const run = await api.post(`/agents/${writer.id}/wakeup`);
    const samples: number[] = [];
    while (!(await api.get(`/heartbeat-runs/${run.id}`)).finishedAt) samples.push(await sample());
    return samples;
  }

  const restingMb = memoryMb(rig.pid());
  const startMs = performance.now();
  const memories = await whileWriting(() => sleep(200).then(() => memoryMb(rig.pid())));
  const tookMs = performance.now() - startMs;
  const delays = await whileWriting(async () => {
    const { run, delayMs } = await probe.wake();
    await endOf(api, run);
    return delayMs;
  });
  return {
    'the run, s': tookMs / 1000,
    'memory above rest, MB': Math.max(...memories) - restingMb,
    "another agent's wake, p50, ms": percentile(delays, 0.5),
  };
}

/** Ten task keys share the wakes, so that some merge and some run. */
export async function wakes({ stack, addAgent }: Rig, count: number): Promise<Figures> {
  const { id } = await addAgent('true');
  const workflow = stack.temporal().workflow.getHandle(`agent:${id}`);
  let longestHistory = 0;
  const tookMs = await timeMs(() =>
    inSequence(count, async (index) => {
      await stack.api.post(`/agents/${id}/wakeup`, { payload: { taskKey: index % 10 } });
      if (index % 20 === 19) longestHistory = Math.max(longestHistory, (await workflow.describe()).historyLength);
    }),
  );
  const unanswered =
    "SELECT FROM agent_wakeup_requests WHERE status NOT IN ('completed', 'coalesced') OR finished_at IS NULL";
  await until('every wake to be answered', async () => (await stack.sql(unanswered)).length === 0, TIMEOUT_MS);
  const [{ waitSec }] = await stack.sql(
    'SELECT extract(epoch FROM max(started_at - created_at))::float8 AS "waitSec" FROM heartbeat_runs',
  );
  return {
    'accepting one, ms': tookMs / count,
    'longest history, events': longestHistory,
    'longest wait of a run, s': waitSec,
  };
}
