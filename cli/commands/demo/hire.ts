import { existsSync } from 'node:fs';
import { isAbsolute, join } from 'node:path';
import type { NewAgent } from '../../../core/contracts/agents.ts';
import type { Answer, Api } from '../../client.ts';
import { installation } from '../../installation.ts';

/** A demo company is known by its description, because it may have been renamed. */
export async function openCompany(api: Api, company: { name: string; description: string }): Promise<string> {
  const companies = await api.list('GET /companies');
  const existing = companies.find(({ description }) => description === company.description);
  return (existing ?? (await api.call('POST /companies', { body: company }))).id;
}

/** Finds the agent by its arguments too, because it may have been renamed. Updates paths that no longer exist. */
export async function hire(
  api: Api,
  companyId: string,
  [program, ...words]: [string, ...string[]],
  agent: NewAgent,
): Promise<Answer<'GET /agents/:agentId'>> {
  const adapterConfig = { command: process.execPath, args: [join(installation.examplesPath, program), ...words] };
  const params = { companyId };
  const marks = [join('examples', program), ...words.filter((word) => !isAbsolute(word))];
  const hired = (await api.list('GET /companies/:companyId/agents', { params })).find(
    ({ name, adapterConfig: { args } }) => name === agent.name || String(args).includes(marks.join(',')),
  );
  if (!hired) return api.call('POST /companies/:companyId/agents', { params, body: { ...agent, adapterConfig } });
  const { command, args } = hired.adapterConfig;
  const hasMoved = Array.isArray(args) && [command, args[0]].some((path) => isGone(String(path)));
  if (!hasMoved) return hired;
  return api.call('PATCH /agents/:agentId', { params: { agentId: hired.id }, body: { adapterConfig } });
}

function isGone(path: string): boolean {
  return isAbsolute(path) && !existsSync(path);
}
