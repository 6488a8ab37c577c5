import { test as base } from 'vitest';
import { SYSTEM } from '../../core/actor.ts';
import { changeAgent } from '../../services/base/change.ts';
import { finishRun } from '../../services/use-cases/run-end/finish.ts';
import { recordProgress } from '../../services/use-cases/runs/progress.ts';
import { apiAt } from '../support/api.ts';
import { dispatcher } from './dispatcher.ts';
import { startWorld, type World } from './world.ts';

export type Company = Awaited<ReturnType<typeof simulateCompany>>;

const failed = (errorCode: string, more = {}) => ({ outcome: 'failed', errorCode, error: 'It failed.', ...more });

/** The ways in which an adapter can report the end of a run. */
export const ENDINGS = {
  success: { outcome: 'succeeded', summary: 'I wrote the report.' },
  emptyReply: { outcome: 'succeeded' },
  outage: failed('provider_unavailable'),
  login: failed('auth_failed'),
  quota: failed('quota_exceeded'),
  opusQuota: failed('quota_exceeded', { limitedModel: 'opus' }),
  fullDisk: failed('spawn_failed', { isWorkerFault: true }),
  maxTurns: failed('max_turns'),
  crash: failed('control_plane_restart'),
  timeout: { outcome: 'timed_out', errorCode: 'timeout', error: 'It took too long.' },
  error: failed('nonzero_exit'),
};

const ONE_CENT = { inputTokens: 0, cachedInputTokens: 0, cacheWriteTokens: 0, outputTokens: 10, costUsd: 0.01 };

/** A new company. Nothing happens in it until the test calls `settle` or `pass`. */
export async function simulateCompany(world: World) {
  const { api, services, origin } = world;
  world.messages.length = 0;
  const { id } = await api.post('/companies', { name: 'Acme' });
  const path = `/companies/${id}`;
  const agents = [];
  const { settle, pass } = dispatcher(world, id, (plan) => {
    const agent = agents.find(({ id }) => id === plan.agent.id);
    const run = liveRun(plan);
    agent.started.push(run);
    return agent.onRun?.(run);
  });

  function liveRun({ run, agent, context, session }) {
    const write = (work) => changeAgent(services, SYSTEM, { id: agent.id, companyId: id }, work);
    const report = (progress) => write((change) => recordProgress(change, run.id, { entries: [], ...progress }));
    return {
      id: run.id,
      context,
      session,
      startedAtMs: Date.now(),
      reasons: context.wakes.map(({ reason }) => reason),
      issuePath: context.issueId && `/issues/${context.issueId}`,
      /** Calls with the run's own token. */
      api: apiAt(origin, context.apiKey),
      read: () => api.get(`/heartbeat-runs/${run.id}`),
      /** The model answers, which costs a cent and starts a session. */
      reply: () =>
        report({
          usage: { provider: 'anthropic', model: 'claude-sonnet-5-5', ...ONE_CENT },
          session: session ?? { displayId: run.id, params: {} },
        }),
      end: (how: keyof typeof ENDINGS = 'success') => write((change) => finishRun(change, run.id, ENDINGS[how])),
    };
  }

  const issue = (fields = {}) => api.post(`${path}/issues`, { title: 'A task', status: 'todo', ...fields });

  async function agent({ config = {}, heartbeat = {}, ...fields } = {}) {
    const created = await api.post(`${path}/agents`, {
      name: `Agent ${agents.length + 1}`,
      adapterType: 'claude_local',
      adapterConfig: config,
      runtimeConfig: { heartbeat },
      ...fields,
    });
    let taken = 0;
    const agent = {
      id: created.id,
      name: created.name,
      path: `/agents/${created.id}`,
      started: [] as ReturnType<typeof liveRun>[],
      /** A test sets this to control every later run. */
      onRun: undefined,
      assign: (fields = {}) => issue({ assigneeAgentId: created.id, ...fields }),
      wake: (body = {}) => api.post(`${agent.path}/wakeup`, body),
      /** The next run that starts with no time passing, if one does. */
      async nextRun() {
        await settle();
        return taken < agent.started.length ? agent.started[taken++] : undefined;
      },
      /** Assigns an issue, and returns it with the run that has checked it out. */
      async working(fields = {}) {
        const issue = await agent.assign(fields);
        const run = await agent.nextRun();
        await run.api.post(`${run.issuePath}/checkout`);
        return { issue, run, path: run.issuePath };
      },
    };
    agents.push(agent);
    return agent;
  }

  return {
    id,
    path,
    agent,
    issue,
    settle,
    pass,
    next: async (issue) => (await api.get(`/issues/${issue.id}`)).next,
    attention: () => api.get(`${path}/attention`),
    alerts: (kind: string) => api.get(`${path}/alerts?kind=${kind}`),
    waits: () => api.get(`${path}/provider-waits`),
  };
}

/** One world for the file, and a company for each test. */
export function worldTest() {
  return (
    base
      // biome-ignore lint/correctness/noEmptyPattern: Vitest reads a fixture's dependencies from this pattern.
      .extend('world', { scope: 'file' }, async ({}, { onCleanup }) => {
        const world = await startWorld();
        onCleanup(world.stop);
        return world;
      })
      .extend('api', ({ world }) => world.api)
      .extend('company', ({ world }) => simulateCompany(world))
  );
}
