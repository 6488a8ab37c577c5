import { closest } from 'fastest-levenshtein';
import { SKILL } from '../prompts/skill.ts';
import type { RunContext, RunPlan } from '../runs/plan.ts';
import { type Lookup, valueAtPath } from './render.ts';

export interface TemplateVariable {
  name: string;
  description: string;
  /** It holds a credential, which a prompt would send to the model's provider. */
  sensitive: boolean;
}

const SECRET_PREFIX = 'secrets.';
const ANY_SECRET = `${SECRET_PREFIX}<name>`;

/** `secrets.api_key` is the run token, unless a secret has this name. */
export const RUN_TOKEN_SECRET = 'api_key';

function variable(name: string, description: string, { sensitive = false } = {}): TemplateVariable {
  return { name, description, sensitive };
}

export const TEMPLATE_VARIABLES: readonly TemplateVariable[] = [
  variable('company.id', "The company's id."),
  variable('company.name', "The company's name."),
  variable('agent.id', "The agent's id."),
  variable('agent.name', "The agent's name."),
  variable('agent.role', "The agent's role."),
  variable('agent.title', "The agent's title, if it has one."),
  variable('run.id', "The run's id."),
  variable('run.source', 'on_demand, assignment, automation or timer.'),
  variable('run.startedAt', 'When the run started, in ISO 8601.'),
  variable('heartbeat.reason', 'The reason of the latest wake.'),
  variable('issue.id', "The id of the run's issue, if it has one."),
  variable('issue.identifier', "That issue's identifier, such as ACM-12."),
  variable('issue.title', "That issue's title."),
  variable('issue.description', "That issue's description."),
  variable('agentId', 'The same as agent.id.'),
  variable('companyId', 'The same as company.id.'),
  variable('runId', 'The same as run.id.'),
  variable('context', 'The whole context as JSON, run token included.', { sensitive: true }),
  variable('paperclip.skill', "A short text that teaches the agent's protocol."),
  variable('credentials.apiBaseUrl', "The API's address, ending in /api."),
  variable('credentials.apiKey', 'The run token.', { sensitive: true }),
  variable(ANY_SECRET, "One of the company's secrets, by name.", { sensitive: true }),
];

const CONTEXT_PATHS = (
  [
    'mode',
    'agentId',
    'companyId',
    'runId',
    'apiBaseUrl',
    'apiKey',
    'issueId',
    'wakes',
    'checkpoint',
    'continuation',
    'continuationSummary',
    'agent',
    'assignedTasks',
    'companyGoals',
    'recentComments',
    'budgetStatus',
  ] satisfies (keyof RunContext)[]
).map((key) => `context.${key}`);

export function secretNameOf(name: string): string | undefined {
  return name.startsWith(SECRET_PREFIX) ? name.slice(SECRET_PREFIX.length) : undefined;
}

/** Undefined if the name is not a known variable. */
export function findVariable(name: string, secretNames: readonly string[]): TemplateVariable | undefined {
  const entryName = entryNameOf(name, secretNames);
  return TEMPLATE_VARIABLES.find((each) => each.name === entryName);
}

export function nearestVariable(name: string, secretNames: readonly string[]): string {
  const secrets = [...secretNames, RUN_TOKEN_SECRET].map((secretName) => SECRET_PREFIX + secretName);
  if (secretNameOf(name) !== undefined) return closest(name, secrets);
  const fixed = TEMPLATE_VARIABLES.map((each) => each.name).filter((known) => known !== ANY_SECRET);
  return closest(name, [...fixed, ...secrets, ...(name.startsWith('context.') ? CONTEXT_PATHS : [])]);
}

function entryNameOf(name: string, secretNames: readonly string[]): string | undefined {
  const secretName = secretNameOf(name);
  if (secretName !== undefined) {
    return secretName === RUN_TOKEN_SECRET || secretNames.includes(secretName) ? ANY_SECRET : undefined;
  }
  return CONTEXT_PATHS.some((path) => `${name}.`.startsWith(`${path}.`)) ? 'context' : name;
}

export function lookupFor(plan: RunPlan): Lookup {
  const { company, agent, run, issue, context } = plan;
  const values = {
    company,
    agent,
    run,
    issue,
    context,
    agentId: agent.id,
    companyId: company.id,
    runId: run.id,
    heartbeat: { reason: run.reason },
    paperclip: { skill: SKILL },
    credentials: { apiBaseUrl: context.apiBaseUrl, apiKey: context.apiKey },
  };
  return (name) => {
    const secretName = secretNameOf(name);
    if (secretName === undefined) return valueAtPath(values, name);
    const secret = plan.secrets.find((candidate) => candidate.name === secretName);
    return secret?.value ?? (secretName === RUN_TOKEN_SECRET ? context.apiKey : undefined);
  };
}
