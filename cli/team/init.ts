import { writeFileSync } from 'node:fs';
import { basename, join } from 'node:path';
import { OperatorError } from '../../core/errors.ts';
import type { Starter, StarterCli } from '../../core/team/starter.ts';
import { workingFolder } from '../files/text.ts';
import { print, printNote, printTable, SYSTOLE, show, styled } from '../terminal.ts';
import { starterText } from './starter-text.ts';
import { maybeTeamFileIn, TEAM_FILE_NAME } from './team-file.ts';
import { findToolchain, maybeProgramPath, outputOf } from './toolchain.ts';

/** In the order of preference. */
const CLIS = [
  {
    program: 'claude',
    adapterType: 'claude_local',
    provider: 'anthropic',
    keyVariables: ['ANTHROPIC_API_KEY'],
    urlVariable: 'ANTHROPIC_BASE_URL',
    loginCheck: ['auth', 'status'],
  },
  {
    program: 'codex',
    adapterType: 'codex_local',
    provider: 'openai',
    keyVariables: ['CODEX_API_KEY', 'OPENAI_API_KEY'],
    urlVariable: 'OPENAI_BASE_URL',
    loginCheck: ['login', 'status'],
  },
] as const;

export async function init(options: { json?: boolean }): Promise<number> {
  const root = outputOf(workingFolder(), 'git', 'rev-parse', '--show-toplevel');
  if (!root) throw new OperatorError('This folder is not in a git repository. Go to one, or run "git init" first.');
  const existing = maybeTeamFileIn(root);
  if (existing)
    throw new OperatorError(`${existing} exists, and was left as it is. Edit it, and run "${SYSTOLE} apply".`);

  const warnings: string[] = [];
  const { setupCommand, checkCommand, ...access } = findToolchain(root);
  const starter: Starter = {
    name: basename(root),
    repository: { url: findUrl(root, warnings), setupCommand, checkCommand },
    ...findClis(root, warnings),
    ...access,
  };
  if (!checkCommand) warnings.push('No tests were found. Set checkCommand, or changes are merged unchecked.');
  const path = join(root, TEAM_FILE_NAME);
  writeFileSync(path, starterText(starter), { flag: 'wx' });
  return show({ path, ...starter, warnings }, options, () => printSummary(path, starter, warnings));
}

function findUrl(root: string, warnings: string[]): string {
  if (!outputOf(root, 'git', 'rev-parse', '--verify', 'HEAD'))
    warnings.push('The repository has no commit yet. Agents start from a commit, so make one first.');
  const origin = outputOf(root, 'git', 'config', '--get', 'remote.origin.url');
  if (!origin) return '.';
  if (!/^https?:\/\//i.test(origin)) return origin;
  warnings.push('Systole pushes to origin when you merge. If that needs a login, set repository.token to a secret.');
  // The file is meant to be committed, so a login in the address must not get into it.
  return origin.replace(/\/\/[^/]*@/, '//');
}

/** With two CLIs that can run, the second one reviews, because another model finds other mistakes. */
function findClis(root: string, warnings: string[]): Pick<Starter, 'author' | 'reviewer'> {
  const installed = CLIS.filter(({ program }) => maybeProgramPath(program));
  const keyOf = (cli: (typeof CLIS)[number]): string | undefined => cli.keyVariables.find((name) => process.env[name]);
  const ready = installed.filter((cli) => keyOf(cli) || outputOf(root, cli.program, ...cli.loginCheck) !== undefined);
  const first = ready[0] ?? installed[0] ?? CLIS[0];
  if (installed.length === 0) warnings.push('Neither Claude Code nor Codex is installed. The file uses Claude Code.');
  else if (ready.length === 0) warnings.push(`${first.program} is not logged in. Run it once, and log in.`);
  const describe = (cli: (typeof CLIS)[number]): StarterCli => {
    const fromEnv = keyOf(cli);
    const baseUrl = process.env[cli.urlVariable] || undefined;
    return { adapterType: cli.adapterType, apiKey: fromEnv ? { provider: cli.provider, fromEnv, baseUrl } : undefined };
  };
  const author = describe(first);
  return { author, reviewer: ready[1] ? describe(ready[1]) : author };
}

function printSummary(path: string, starter: Starter, warnings: string[]): void {
  const describe = ({ adapterType, apiKey }: StarterCli): string =>
    `${adapterType}, with ${apiKey?.fromEnv ?? 'its login'}`;
  const { url, setupCommand, checkCommand } = starter.repository;
  print(`Wrote ${path}`);
  const facts = {
    Repository: url === '.' ? 'this checkout' : url,
    'Set-up': setupCommand,
    Check: checkCommand,
    'Lead, Coder': describe(starter.author),
    Reviewer: describe(starter.reviewer),
    'Allowed hosts': starter.allowHosts.join(', '),
  };
  printTable(Object.entries(facts).map(([label, value]) => [styled('dim', label), value || 'none']));
  for (const warning of warnings) printNote(styled('yellow', 'Warning: '), warning);
  print('Read the file and commit it. Then run:');
  print(`  ${SYSTOLE} apply`);
  print(`  ${SYSTOLE} issue create "What to change" --assignee coder --follow`);
}
