import pLimit from 'p-limit';
import { policyOf } from '../../../core/policy.ts';
import { type Answer, type Api, ApiError } from '../../client.ts';
import { countOf } from '../../terminal.ts';
import type { Agent } from '../find-agent.ts';
import { type Finding, failed, passed } from './finding.ts';

type Workers = Answer<'GET /instance'>['workers'];

export function checkWorkers(workers: Workers, agents: Agent[]): Finding[] {
  const check = 'Workers';
  if (workers.length === 0)
    return [failed(check, 'No worker is running, so every wake waits.', 'Start one with "systole worker".')];

  const slots = workers.reduce((sum, { maxRuns }) => sum + maxRuns, 0);
  const findings = [
    passed(check, `${countOf(workers.length, 'worker')}, with room for ${countOf(slots, 'run')} at once.`),
  ];
  const versions = [...new Set(workers.map(({ version }) => version))];
  if (versions.length > 1) {
    const message = `They run different versions: ${versions.join(', ')}.`;
    const hint = "Finish the upgrade, because any worker may get any agent's workflow.";
    findings.push({ check, level: 'warn', message, hint });
  }
  for (const pool of new Set(agents.map((agent) => policyOf(agent).pool))) {
    if (workers.some((worker) => worker.pool === pool)) continue;
    const names = agents.filter((agent) => policyOf(agent).pool === pool).map(({ name }) => name);
    const message = `No worker serves ${pool ? `the pool "${pool}"` : 'agents without a pool'}, so these cannot run: ${names.join(', ')}.`;
    const hint = `Start "systole worker${pool ? ` --pool ${pool}` : ''}", or change their runtimeConfig.pool.`;
    findings.push(failed(check, message, hint));
  }
  return findings;
}

/** Has each agent's adapter check its command, folder and login. No model is called. */
export async function checkAgents(api: Api, agents: Agent[]): Promise<Finding[]> {
  // An agent's command must not run, even with --version, before the board has approved the agent.
  const approved = agents.filter(({ status }) => status !== 'pending_approval');
  const findings = (await pLimit(4).map(approved, (agent) => checkAgent(api, agent))).flat();
  const healthyCount = approved.length - new Set(findings.map(({ agentId }) => agentId)).size;
  const message = `Command, folder and login are valid for ${healthyCount} of ${approved.length}.`;
  if (approved.length === 0) return [passed('Agents', 'There is none to check.')];
  return healthyCount > 0 ? [passed('Agents', message), ...findings] : findings;
}

async function checkAgent(api: Api, agent: Agent): Promise<Finding[]> {
  const { pool } = policyOf(agent);
  const about = { check: 'Agents', agentId: agent.id } as const;
  const defaultHint = `Fix that, or change the agent at ${api.url}/agents/${agent.id}`;
  try {
    const { checks } = await api.call('POST /agents/:agentId/test-environment', { params: { agentId: agent.id } });
    return checks
      .filter(({ level }) => level !== 'info')
      .map(({ level, message, hint = defaultHint }) => ({
        ...about,
        level: level === 'error' && !pool ? 'fail' : 'warn',
        message: `${agent.name}: ${message}`,
        hint: pool ? `This check ran on the API's machine. Check the machines of the pool "${pool}" instead.` : hint,
      }));
  } catch (error) {
    if (!(error instanceof ApiError)) throw error;
    if (error.status === 404) return [];
    const hint = error.isOutage ? undefined : defaultHint;
    return [{ ...about, level: 'fail', message: `${agent.name}: ${error.message}`, hint }];
  }
}
