import pLimit from 'p-limit';
import { policyOf } from '../../../core/policy.ts';
import { type Answer, type Api, ApiError } from '../../client.ts';
import { countOf } from '../../terminal.ts';
import type { Agent } from '../find-agent.ts';
import type { Finding } from './finding.ts';

type Workers = Answer<'GET /instance'>['workers'];

export function checkWorkers(workers: Workers, agents: Agent[]): Finding[] {
  const check = 'Workers';
  if (workers.length === 0)
    return [
      {
        check,
        level: 'fail',
        message: 'No worker is running, so every wake waits.',
        cure: 'Start one with "systole worker".',
      },
    ];

  const places = workers.reduce((sum, { maxRuns }) => sum + maxRuns, 0);
  const findings: Finding[] = [
    {
      check,
      level: 'ok',
      message: `${countOf(workers.length, 'worker')}, with room for ${countOf(places, 'run')} at once.`,
    },
  ];
  const versions = [...new Set(workers.map(({ version }) => version))];
  if (versions.length > 1) {
    const message = `They run different versions: ${versions.join(', ')}.`;
    findings.push({
      check,
      level: 'warn',
      message,
      cure: "Finish the upgrade, since any worker may get any agent's workflow.",
    });
  }
  for (const pool of new Set(agents.map((agent) => policyOf(agent).pool))) {
    if (workers.some((worker) => worker.pool === pool)) continue;
    const names = agents.filter((agent) => policyOf(agent).pool === pool).map(({ name }) => name);
    findings.push({
      check,
      level: 'fail',
      message: `No worker serves ${pool ? `the pool "${pool}"` : 'agents without a pool'}, so these cannot run: ${names.join(', ')}.`,
      cure: `Start "systole worker${pool ? ` --pool ${pool}` : ''}", or change their runtimeConfig.pool.`,
    });
  }
  return findings;
}

/** Each agent's command, folder and login, as its adapter checks them: with no call to a model. */
export async function checkAgents(api: Api, agents: Agent[]): Promise<Finding[]> {
  // A hire's command is not run, even for its version, before the board has approved it.
  const approved = agents.filter(({ status }) => status !== 'pending_approval');
  const findings = (await pLimit(4).map(approved, (agent) => checkAgent(api, agent))).flat();
  const soundCount = approved.length - new Set(findings.map(({ agentId }) => agentId)).size;
  const message = `Command, folder and login are in order for ${soundCount} of ${approved.length}.`;
  if (approved.length === 0) return [{ check: 'Agents', level: 'ok', message: 'There is none to check.' }];
  return soundCount > 0 ? [{ check: 'Agents', level: 'ok', message }, ...findings] : findings;
}

async function checkAgent(api: Api, agent: Agent): Promise<Finding[]> {
  const { pool } = policyOf(agent);
  const about = { check: 'Agents', agentId: agent.id } as const;
  const mend = `Mend that, or change the agent at ${api.url}/agents/${agent.id}`;
  try {
    const { checks } = await api.call('POST /agents/:agentId/test-environment', { params: { agentId: agent.id } });
    return checks
      .filter(({ level }) => level !== 'info')
      .map(({ level, message, hint = mend }) => ({
        ...about,
        level: level === 'error' && !pool ? 'fail' : 'warn',
        message: `${agent.name}: ${message}`,
        cure: pool
          ? `This was tried on the API's machine. What counts is that of the pool "${pool}": check there.`
          : hint,
      }));
  } catch (error) {
    if (!(error instanceof ApiError)) throw error;
    if (error.status === 404) return [];
    return [
      { ...about, level: 'fail', message: `${agent.name}: ${error.message}`, cure: error.isOutage ? undefined : mend },
    ];
  }
}
