// A source's team holds things that Systole does not accept. Each is left out and named, and the rest is imported.

import type { Endpoints } from '../../api/types.ts';
import type { ImportedTeam } from '../../core/contracts/imports.ts';
import { asJsonObject, type JsonObject } from '../../core/json.ts';
import { fit } from '../../core/team/fit.ts';
import { teamJsonSchema } from '../../core/team/json-schema.ts';
import { type Api, ApiError } from '../client.ts';
import type { Problem } from '../team/team-file.ts';
import type { Losses, Source } from './source.ts';

type Request = Endpoints['POST /imports']['body'];

/** Returns a request that the server has accepted in a dry run, and what that run would add. */
export async function fitTeam(
  api: Api,
  source: Source,
  losses: Losses,
): Promise<{ request: Request; plan: ImportedTeam }> {
  const adapters = await api.call('GET /adapters');
  // This also drops every field that is undefined.
  const { issuePrefix, lastIssueNumber, dates, ...team }: JsonObject = JSON.parse(JSON.stringify(source.team));
  for (const agent of Object.values(asJsonObject(team.agents)).map(asJsonObject)) {
    if (adapters.some(({ type }) => type === agent.adapterType)) continue;
    losses.add(`The adapter ${agent.adapterType} and its settings: give these agents another one`, String(agent.name));
    Object.assign(agent, { adapterType: 'process', adapterConfig: {} });
  }
  const fitted = fit(team, teamJsonSchema(adapters), {
    onUnknownKey(path) {
      const [section, key, ...field] = path.split('.');
      losses.add(`The setting ${field.join('.')} of ${section}`, key);
    },
  });
  const request = { ...asJsonObject(fitted), issuePrefix, lastIssueNumber, dates } as Request;
  for (;;) {
    try {
      return { request, plan: await api.call('POST /imports', { body: { ...request, dryRun: true } }) };
    } catch (error) {
      const [problem]: Problem[] = error instanceof ApiError && Array.isArray(error.details) ? error.details : [];
      const removed = problem && removeNearest(request, problem.field.split('.'));
      if (!removed) throw error;
      losses.add(`Refused: ${problem.message}`, removed);
    }
  }
}

/** Removes a field. If it is missing, or is part of a trigger, this removes what holds it. Returns what it removed. */
function removeNearest(request: object, field: string[]): string | undefined {
  const shortest = field[0] === 'company' || field.length > 1 ? 2 : 1;
  const triggerEnd = field[2] === 'triggers' ? 4 : field.length;
  for (let path = field.slice(0, triggerEnd); path.length >= shortest; path = path.slice(0, -1)) {
    const key = path.at(-1) ?? '';
    const holder = path.slice(0, -1).reduce((node, part) => Object(node)[part], request);
    if (!Object.hasOwn(Object(holder), key) || path.join('.') === 'company.name') continue;
    if (Array.isArray(holder)) holder.splice(Number(key), 1);
    else delete (holder as JsonObject)[key];
    return path.join('.');
  }
  return undefined;
}
