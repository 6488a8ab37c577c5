// A first team for a repository: a lead, a coder and a reviewer.
import type { TeamInput } from '../contracts/team.ts';
import { freeKey } from './keys.ts';

export interface StarterCli {
  adapterType: string;
  /** With an API key, the agent uses the gateway. Without one, the CLI uses its own login. */
  apiKey?: { provider: 'anthropic' | 'openai'; fromEnv: string; baseUrl?: string };
}

export interface Starter {
  name: string;
  repository: { url: string; setupCommand?: string; checkCommand?: string };
  author: StarterCli;
  reviewer: StarterCli;
  allowHosts: string[];
  readPaths?: string[];
  env?: Record<string, string>;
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

export function starterTeam({ name, repository, author, reviewer, allowHosts, readPaths, env }: Starter): TeamInput {
  // The agents share this object, so YAML writes it once.
  const sandbox = { enabled: true, allowHosts, readPaths };
  const agent = ({ adapterType, apiKey }: StarterCli, budgetMonthlyCents: number, instructions: string) => ({
    adapterType,
    adapterConfig: env && { env },
    budgetMonthlyCents,
    permissions: { canDeleteIssues: false },
    runtimeConfig: {
      heartbeat: { maxContinuations: 3 },
      sandbox,
      gateway: apiKey && {
        provider: apiKey.provider,
        apiKey: `{{secrets.${apiKey.provider}}}`,
        baseUrl: apiKey.baseUrl,
      },
    },
    instructions: `${instructions}\n`,
  });
  const keys = [author, reviewer].flatMap(({ apiKey }) =>
    apiKey ? [[apiKey.provider, { fromEnv: apiKey.fromEnv }]] : [],
  );
  return {
    company: { name, budgetMonthlyCents: 10_000 },
    secrets: keys.length > 0 ? Object.fromEntries(keys) : undefined,
    projects: { [freeKey(name, [])]: { name, repository: { ...repository, reviewer: 'reviewer' } } },
    agents: {
      lead: { name: 'Lead', role: 'lead', capabilities: 'Plans larger work', ...agent(author, 2000, LEAD) },
      coder: {
        name: 'Coder',
        role: 'engineer',
        capabilities: 'Writes code and tests',
        reportsTo: 'lead',
        ...agent(author, 6000, CODER),
      },
      reviewer: {
        name: 'Reviewer',
        role: 'reviewer',
        capabilities: 'Reviews changes',
        reportsTo: 'lead',
        ...agent(reviewer, 2000, REVIEWER),
      },
    },
  };
}
