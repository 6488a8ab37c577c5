// Turns what a person typed into the company, issue or run that it means.
import type { IdMatchQuery } from '../../core/contracts/id-matches.ts';
import { OperatorError } from '../../core/errors.ts';
import { ID_PREFIX } from '../../core/names.ts';
import { isUuid } from '../../core/text.ts';
import { type Answer, type Api, unlessNotFound } from '../client.ts';
import type { CommonOptions } from '../program/options.ts';
import { SYSTOLE } from '../terminal.ts';
import { choicesAmong, normalize, onlyOne, pickNamed } from './matching.ts';

export type Company = Answer<'GET /companies/:companyId'>;
type Named = Pick<Company, 'id' | 'name'>;
export type Issue = Answer<'GET /issues/:issueId'>;

/** The one that `--company` names, or the only one, or else the one of the working folder's team file. */
export async function findCompany(api: Api, { company }: CommonOptions): Promise<Company> {
  const all = await api.list('GET /companies');
  if (company) return pickNamed(all, company, 'company', ({ issuePrefix }) => issuePrefix);
  const current = all.length > 1 ? all.filter(({ status }) => status !== 'archived') : all;
  const found = current.length > 1 ? await maybeCompanyOfFolder(all) : current[0];
  if (found) return found;
  if (all.length === 0)
    throw new OperatorError(`There is no company yet. "${SYSTOLE} init" starts a team file for one.`);
  throw new OperatorError(`There are several companies, so add --company. ${choicesAmong(all)}`);
}

export async function maybeCompanyNamed(api: Api, name: string): Promise<Company | undefined> {
  return withName(await api.list('GET /companies'), name);
}

export async function maybeCompanyOfFolder<Each extends Named>(companies: Each[]): Promise<Each | undefined> {
  const { maybeTeamFilePath, TeamFile } = await import('../team/team-file.ts');
  const path = maybeTeamFilePath();
  return path ? withName(companies, new TeamFile(path).companyName) : undefined;
}

function withName<Each extends Named>(companies: Each[], name: string): Each | undefined {
  const [company, another] = companies.filter((each) => normalize(each.name) === normalize(name));
  if (!another) return company;
  throw new OperatorError(`Both ${company?.id} and ${another.id} are named "${name}". Choose one with --company.`);
}

/** The whole id, from its first characters. */
export async function maybeIdOf(api: Api, kind: IdMatchQuery['kind'], reference: string): Promise<string | undefined> {
  const prefix = normalize(reference);
  if (!ID_PREFIX.test(prefix)) return undefined;
  return onlyOne(await api.call('GET /id-matches', { query: { kind, prefix } }), reference, () => `the ${kind}`)?.id;
}

export async function maybeIssue(api: Api, reference: string): Promise<Issue | undefined> {
  const issueId = (await maybeIdOf(api, 'issue', reference)) ?? reference.trim();
  return /\w/.test(issueId)
    ? api.call('GET /issues/:issueId', { params: { issueId } }).catch(unlessNotFound)
    : undefined;
}

export async function findIssue(api: Api, reference: string): Promise<Issue> {
  const issue = await maybeIssue(api, reference);
  if (issue) return issue;
  throw new OperatorError(`There is no issue "${reference}". "${SYSTOLE} issue list" shows the identifiers.`);
}

/** An issue stands for its running run, or else for its newest. `query` narrows the issue's runs. */
export async function findRunId(api: Api, reference: string, query: { recoveryState?: string } = {}): Promise<string> {
  const runId = await maybeIdOf(api, 'run', reference);
  if (runId) return runId;
  const issue = await maybeIssue(api, reference);
  if (!issue) {
    const hint = isUuid(reference.trim()) ? 'Check the id.' : "Give a run's id, or an issue's identifier.";
    throw new OperatorError(`There is no run "${reference}". ${hint}`);
  }
  const runs = await api.call('GET /companies/:companyId/heartbeat-runs', {
    params: { companyId: issue.companyId },
    query: { ...query, issueId: issue.id },
  });
  const run = runs.find(({ status }) => status === 'running') ?? runs[0];
  if (run) return run.id;
  throw new OperatorError(`${issue.identifier} has no such run. ${issue.next.message}`);
}
