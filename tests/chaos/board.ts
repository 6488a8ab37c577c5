// The operator's side: it hires the agents, keeps waking them, and reads back what Systole recorded.
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { until } from '../support/until.ts';
import type { Random } from './random.ts';
import type { Target } from './targets.ts';

const PROGRAM = join(import.meta.dirname, 'agent.sh');
const PAUSE_BETWEEN_WAKES_MS = 100;
const LONGEST_WORK_MS = 3000;
const BEAT_SEC = 5;
const OUTAGE_LIMIT_MS = 240_000;
const PAGE = 1000;

export type Board = Awaited<ReturnType<typeof openBoard>>;

export interface AcceptedWake {
  key: string;
  id: string;
}

export async function openBoard({ apis }: Target, agentCount: number, recordPath: string) {
  const badAnswers: string[] = [];
  let turn = 0;

  /** Asks the API processes in turn until one answers, as a client must. Any refusal but a 503 is noted. */
  async function ask(method: string, path: string, body?: unknown, harmlessStatus?: number) {
    const attempt = async () => {
      const answer = await apis[turn++ % apis.length].api.call(method, path, body).catch(() => undefined);
      if (!answer || answer.status === 503) return undefined;
      if (answer.status >= 400 && answer.status !== harmlessStatus)
        badAnswers.push(`${method} ${path} answered ${answer.status} ${JSON.stringify(answer.body)}`);
      return answer.status < 500 ? answer : undefined;
    };
    return (await until(`an answer to ${method} ${path}`, attempt, OUTAGE_LIMIT_MS)).body;
  }

  async function list(path: string) {
    const rows = [];
    for (let before = ''; ; before = `&before=${rows.at(-1).id}`) {
      const page = await ask('GET', `${path}?limit=${PAGE}${before}`);
      rows.push(...page);
      if (page.length < PAGE) return rows;
    }
  }

  const company = `/companies/${(await ask('POST', '/companies', { name: 'Chaos' })).id}`;
  const agents = [];
  for (let index = 0; index < agentCount; index++) {
    const hasTimer = index % 4 === 0;
    const { id } = await ask('POST', `${company}/agents`, {
      name: `Agent ${index + 1}`,
      adapterType: 'process',
      adapterConfig: { command: 'bash', args: [PROGRAM, recordPath], graceSec: 1 },
      runtimeConfig: { heartbeat: hasTimer ? { intervalSec: BEAT_SEC } : {} },
    });
    const issue = await ask('POST', `${company}/issues`, { title: 'Endless work', assigneeAgentId: id });
    agents.push({ id, hasTimer, issueId: issue.id });
  }

  /** Each wake is sent until it is answered, and some are sent again to test their idempotency key. */
  async function keepWaking(random: Random, stop: AbortSignal) {
    const accepted: AcceptedWake[] = [];
    for (let count = 1; !stop.aborted; count++) {
      const { id, issueId } = random.pick(agents);
      const task = random.pick([{}, { taskKey: 'tasks' }, { issueId }]);
      const key = `wake-${count}`;
      const body = { idempotencyKey: key, payload: { ...task, key, workSec: random.below(LONGEST_WORK_MS) / 1000 } };
      for (let copies = random.pick([1, 1, 1, 2]); copies > 0; copies--) {
        accepted.push({ key, id: (await ask('POST', `/agents/${id}/wakeup`, body)).wake?.id });
      }
      await sleep(random.below(2 * PAUSE_BETWEEN_WAKES_MS));
    }
    return accepted;
  }

  /** A run that was lost three times in a row waits for the board. A 409 means that an earlier try got through. */
  async function resumeWaitingRuns() {
    const waiting = await ask('GET', `${company}/heartbeat-runs?recoveryState=pending`);
    for (const { id } of waiting) await ask('POST', `/heartbeat-runs/${id}/recover`, { action: 'resume' }, 409);
    return waiting.length;
  }

  async function stopTimers() {
    const runtimeConfig = { heartbeat: { enabled: false } };
    for (const { id } of agents) await ask('PATCH', `/agents/${id}`, { runtimeConfig });
  }

  async function isAtRest() {
    const unfinished = await ask('GET', `${company}/heartbeat-runs?status=queued,running`);
    return unfinished.length === 0 && (await resumeWaitingRuns()) === 0;
  }

  /** The ended runs that still hold a lock. A run counts only if an issue names it both before and after its end. */
  async function staleLocks() {
    const stale: string[] = [];
    for (const { id, checkoutRunId } of await ask('GET', `${company}/issues`)) {
      if (!checkoutRunId || !(await ask('GET', `/heartbeat-runs/${checkoutRunId}`)).finishedAt) continue;
      if ((await ask('GET', `/issues/${id}`)).checkoutRunId === checkoutRunId) stale.push(checkoutRunId);
    }
    return stale;
  }

  async function readBack() {
    // The list leaves out a run's output.
    const runs = [];
    for (const { id } of await list(`${company}/heartbeat-runs`)) runs.push(await ask('GET', `/heartbeat-runs/${id}`));
    return {
      company: await ask('GET', company),
      agents: await list(`${company}/agents`),
      states: await Promise.all(agents.map(({ id }) => ask('GET', `/agents/${id}/runtime-state`))),
      wakes: (await Promise.all(agents.map(({ id }) => list(`/agents/${id}/wakeups`)))).flat(),
      runs,
      costs: await list(`${company}/cost-events`),
      adoptions: (await list(`${company}/activity`)).filter(({ action }) => action === 'heartbeat.adopted'),
    };
  }

  return { agents, badAnswers, keepWaking, resumeWaitingRuns, stopTimers, isAtRest, staleLocks, readBack };
}
