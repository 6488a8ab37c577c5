import type { AppliedTeam, TeamInput } from '../../core/contracts/team.ts';
import { OperatorError } from '../../core/errors.ts';
import { asJsonObject, type JsonObject } from '../../core/json.ts';
import { teamJsonSchema } from '../../core/team/json-schema.ts';
import { type Api, ApiError, connectApi } from '../client.ts';
import { findCompany, maybeCompanyNamed } from '../commands/find.ts';
import { confirm } from '../input.ts';
import type { CommonOptions } from '../program/options.ts';
import { countOf, print, printJson, printNote, SYSTOLE, styled } from '../terminal.ts';
import { printChanges } from './print-changes.ts';
import { maybeTeamFilePath, TEAM_FILE_NAME, TeamFile } from './team-file.ts';

/** Each test starts a CLI, which takes seconds. `systole doctor` tests every agent. */
const MAX_AGENTS_TESTED = 5;

interface ApplyOptions extends CommonOptions {
  dryRun?: boolean;
  prune?: boolean;
  yes?: boolean;
}

export async function apply(path: string | undefined, options: ApplyOptions): Promise<number> {
  const found = path ?? maybeTeamFilePath();
  if (!found) throw new OperatorError(`There is no ${TEAM_FILE_NAME} here. "${SYSTOLE} init" writes one.`);
  const file = new TeamFile(found);
  const api = connectApi();
  const team = file.read(teamJsonSchema(await api.call('GET /adapters')));
  const company = await (options.company ? findCompany(api, options) : maybeCompanyNamed(api, file.companyName));

  async function send(dryRun: boolean): Promise<AppliedTeam> {
    const body = { ...(team as TeamInput), secretValues: secretValuesFor(team), prune: options.prune, dryRun };
    try {
      if (!company) return await api.call('POST /teams', { body });
      return await api.call('PUT /companies/:companyId/team', { params: { companyId: company.id }, body });
    } catch (error) {
      throw error instanceof ApiError && Array.isArray(error.details) ? file.errorFor(error.details) : error;
    }
  }

  if (options.json) {
    printJson(await send(options.dryRun ?? false));
    return 0;
  }
  // The file holds commands, and a timer may run them at once. So they are shown before anything is saved.
  const plan = await send(true);
  printPlan(plan);
  const count = countOf(plan.changes.length, 'change');
  if (options.dryRun) printNote(`This was a dry run. The file would make ${count}.`);
  if (options.dryRun) return 0;
  if (plan.changes.length > 0 && !options.yes && !(await confirm(`Make ${count}?`))) {
    printNote('Nothing was changed.');
    return 1;
  }
  const applied = await send(false);
  print(applied.changes.length > 0 ? `Made ${countOf(applied.changes.length, 'change')}.` : 'Nothing to change.');
  printWebhooks(applied);
  await testAgents(api, applied, team);
  return 0;
}

function secretValuesFor(team: JsonObject): Record<string, string> {
  const values = Object.entries(asJsonObject(team.secrets)).map(([name, secret]) => [
    name,
    process.env[String(asJsonObject(secret).fromEnv)],
  ]);
  return Object.fromEntries(values.filter(([, value]) => typeof value === 'string' && value !== ''));
}

function printPlan({ changes, warnings, unlisted }: AppliedTeam): void {
  printChanges(changes);
  for (const warning of warnings) printNote(styled('yellow', 'Warning: '), warning);
  if (unlisted.length > 0)
    printNote(`The company also has ${unlisted.join(', ')}. Only --prune removes what the file does not have.`);
}

export function printWebhooks({ webhooks }: Pick<AppliedTeam, 'webhooks'>): void {
  for (const { routine, url, secret } of webhooks)
    print(`The webhook of routines.${routine} is ${url}. Its secret is shown only now: ${secret}`);
}

/** Finds a missing CLI, login or folder now, and not in the agent's first run. */
async function testAgents(api: Api, { companyId, changes }: AppliedTeam, team: JsonObject): Promise<void> {
  const agents = await api.list('GET /companies/:companyId/agents', { params: { companyId } });
  const changed = changes.filter(
    ({ section, fields }) => section === 'agents' && fields.some(({ field }) => /^(adapter|runtime)/.test(field)),
  );
  for (const { key } of changed.slice(0, MAX_AGENTS_TESTED)) {
    const name = String(asJsonObject(asJsonObject(team.agents)[key]).name).trim();
    const agent = agents.find((each) => each.name === name && each.status !== 'terminated');
    if (!agent) continue;
    const { checks } = await api.call('POST /agents/:agentId/test-environment', { params: { agentId: agent.id } });
    for (const { message, hint } of checks.filter(({ level }) => level === 'error'))
      printNote(styled('yellow', `${name} cannot run yet. `), `${message} ${hint ?? ''}`);
  }
}
