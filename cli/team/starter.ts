// The text of the team file that `systole init` writes.
import { pathToFileURL } from 'node:url';
import { stringify } from 'yaml';
import { installation } from '../installation.ts';
import type { Toolchain } from './toolchain.ts';

export interface Cli {
  adapterType: string;
  provider: string;
  /** The variable that has an API key. Without one, the CLI uses its own login. */
  keyVariable?: string;
  baseUrl?: string;
}

export interface Starter extends Toolchain {
  name: string;
  key: string;
  url: string;
  author: Cli;
  reviewer: Cli;
}

const LEAD = `You lead a small team that works on this repository. You plan the work, and Coder writes the code.

- Read the issue and the code that it is about before you decide anything.
- Split the work into changes that a person can review in ten minutes. Create one child issue for each, and assign it
  to Coder. Say what must be true afterwards and how to test it. If one needs another, make that one its blocker.
- If the issue is unclear in a way that changes the result, ask a person. Decide small things yourself, and say so.
- When the child issues are done, check that they meet the issue together. Then close it with a short summary.`;

const CODER = `You write the code for this repository, one issue at a time.

- Read the repository's own guides first, such as README, CONTRIBUTING and AGENTS.md. Follow the style that you find.
- Make the smallest change that solves the issue. If you find another problem, file an issue for it.
- Add a test that fails without your change. Run the tests before you hand the work in.
- Never delete or weaken a test to make it pass. If the test is wrong, say why in a comment on the issue.
- When a check or a review sends the change back, fix the cause, and answer each point.
- If you cannot go on, say what you tried and what you need. Do not guess at credentials or requirements.`;

const REVIEWER = `You review each change before a person merges it. You do not edit the code.

- Read the issue first, and then the whole diff. Check that the change does what the issue asks, and nothing else.
- Look for wrong behaviour, missing edge cases, unsafe handling of input, and tests that would pass without the change.
- Run the code when reading is not enough.
- Ask for changes only for a real problem. Name the file and the line, and say what would go wrong.
- Approve when you would merge the change yourself. Matters of taste are no reason to hold it.`;

const AGENTS = [
  {
    key: 'lead',
    fields: { name: 'Lead', role: 'lead', capabilities: 'Plans larger work', budgetMonthlyCents: 2000 },
    instructions: LEAD,
  },
  {
    key: 'coder',
    fields: {
      name: 'Coder',
      role: 'engineer',
      capabilities: 'Writes code and tests',
      reportsTo: 'lead',
      budgetMonthlyCents: 6000,
    },
    instructions: CODER,
  },
  {
    key: 'reviewer',
    fields: {
      name: 'Reviewer',
      role: 'reviewer',
      capabilities: 'Reviews changes',
      reportsTo: 'lead',
      budgetMonthlyCents: 2000,
    },
    instructions: REVIEWER,
  },
];

/** One value on one line, with quotes if YAML needs them. */
function inline(value: unknown): string {
  return stringify(value, { collectionStyle: 'flow', lineWidth: 0, blockQuote: false, compat: 'yaml-1.1' }).trim();
}

function setting(field: string, value: string | undefined, example: string): string {
  return value ? `${field}: ${inline(value)}` : `# ${field}: ${example}`;
}

function agentText({ key, fields, instructions }: (typeof AGENTS)[number], starter: Starter): string {
  const { adapterType, provider, keyVariable, baseUrl } = key === 'reviewer' ? starter.reviewer : starter.author;
  const { env } = starter;
  const lines = [
    ...Object.entries(fields).map(([field, value]) => `${field}: ${value}`),
    `adapterType: ${adapterType}`,
    ...(Object.keys(env).length > 0 ? [`adapterConfig: ${inline({ env })}`] : []),
    'permissions: { canDeleteIssues: false }',
    'runtimeConfig:',
    '  <<: *runtime',
    ...(keyVariable ? [`  gateway: ${inline({ provider, apiKey: `{{secrets.${provider}}}`, baseUrl })}`] : []),
    'instructions: |',
    ...instructions.split('\n').map((line) => line && `  ${line}`),
  ];
  return [`  ${key}:`, ...lines.map((line) => line && `    ${line}`)].join('\n');
}

export function starterText(starter: Starter): string {
  const { name, author, reviewer, allowHosts } = starter;
  const secrets = [...new Set([author, reviewer])].flatMap(({ provider, keyVariable }) =>
    keyVariable ? [`  ${provider}: { fromEnv: ${keyVariable} }\n`] : [],
  );
  const anyHost = allowHosts.includes('*') ? ' # * is any public host. Replace it with your package hosts.' : '';
  return `# yaml-language-server: $schema=${pathToFileURL(installation.teamSchemaPath)}
# Change this file, and run "systole apply" again. Amounts are in US cents.
company:
  name: ${inline(name)}
  budgetMonthlyCents: 10000
${secrets.length > 0 ? `\nsecrets:\n${secrets.join('')}` : ''}
projects:
  ${inline(starter.key)}:
    name: ${inline(name)}
    repository:
      url: ${inline(starter.url)}
      ${setting('setupCommand', starter.setupCommand, 'a command that prepares a new checkout')}
      ${setting('checkCommand', starter.checkCommand, 'a command that must pass before a merge')}
      reviewer: reviewer

# What the three agents share.
x-runtime: &runtime
  heartbeat: { maxContinuations: 3 }
  sandbox:
    enabled: true
    allowHosts: ${inline(allowHosts)}${anyHost}
    readPaths: ${inline(starter.readPaths)}

agents:
${AGENTS.map((agent) => agentText(agent, starter)).join('\n\n')}
`;
}
