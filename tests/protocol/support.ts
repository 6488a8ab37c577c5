import type { Agent, Company } from '../support/product.ts';

/** An agent in the middle of a run; `api` calls with that run's token. */
export async function working(company: Company, fields = {}) {
  const agent = await company.agent(fields);
  await agent.wake();
  const run = await agent.nextRun();
  return { agent, run, api: run.api };
}

/** A paused agent. Its wakes are stored and start no run, so that a test can count them. */
export async function listening(company: Company, api, fields = {}) {
  const agent = await company.agent(fields);
  await api.post(`${agent.path}/pause`);
  return agent;
}

/** Why the system woke the agent, oldest first. A wake commits with its cause, so there is nothing to wait for. */
export async function reasonsOf(agent: Agent) {
  const wakes = await agent.wakes();
  return wakes.flatMap(({ triggerDetail, reason }) => (triggerDetail === 'system' ? [reason] : [])).reverse();
}
