import { renameSync } from 'node:fs';
import { join } from 'node:path';
import type { Agent, Company } from '../support/product.ts';
import type { Stack } from '../support/stack.ts';
import { until } from '../support/until.ts';
import { killAtOnce, pidOfPart } from './processes.ts';

export const LOST = { status: 'failed', errorCode: 'control_plane_restart' };

export const pidOf = (stack: Stack) => Number(stack.server().pid);

/** A run outlives a killed server, and is lost only if its process host dies too. */
export async function killServerAndHost(stack: Stack) {
  await killAtOnce([pidOf(stack), await pidOfPart(pidOf(stack), 'process host')]);
  await stack.stop('SIGKILL');
}

/** A running run of a new agent. */
export async function startRun(company: Company, fields = {}) {
  const agent = await company.agent(fields);
  await agent.wake();
  return agent.nextRun();
}

export async function printed(company: Company, run: { id: string }) {
  return (await company.log(run)).map(({ chunk }) => chunk).join('');
}

/** Starts one run of the agent and queues another, and returns both. */
export async function busyWithOneQueued(agent: Agent) {
  await agent.wake({ payload: { taskKey: 'under way' } });
  const running = await agent.nextRun();
  const queued = await agent.wake({ payload: { taskKey: 'queued' } });
  return { running, queued };
}

/** Also finishes a run that the agent's timer has already started. */
export function finishEveryRun(agent: Agent) {
  agent.onRun = (run) => run.finish();
  for (const run of agent.started) if (run.isAlive()) run.finish().catch(() => {});
}

export function twoMoreBeats(agent: Agent) {
  const before = agent.started.length;
  return until('two more beats', () => agent.started.length >= before + 2, 100_000);
}

export function healthNaming(stack: Stack, part: string) {
  return until(`the health check to name ${part}`, async () => {
    const { status, body } = await stack.api.call('GET', '/health');
    return status === 503 && body.error.includes(part);
  });
}

export function healthy(stack: Stack) {
  return until('Systole to be healthy', async () => (await stack.api.call('GET', '/health')).status === 200);
}

/** Returns a function that lists the lines that the server has logged since this call. */
export function logFromNow(stack: Stack) {
  const start = stack.output().length;
  return () => stack.output().slice(start).split('\n').filter(Boolean);
}

/** Kills the embedded PostgreSQL and makes its restarts fail, until the returned function is called. */
export async function holdPostgresDown(stack: Stack) {
  const vitalFile = join(stack.home, 'postgres/data/PG_VERSION');
  const pid = await pidOfPart(pidOf(stack), 'PostgreSQL');
  renameSync(vitalFile, `${vitalFile}.aside`);
  await killAtOnce([pid]);
  await healthNaming(stack, 'PostgreSQL');
  return (recover: () => Promise<unknown> = () => healthy(stack)) => {
    renameSync(`${vitalFile}.aside`, vitalFile);
    return recover();
  };
}
