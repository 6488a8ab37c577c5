import { type Command, Option } from 'commander';
import { apiCommand, centsFromDollars, JSON_OPTION, toExit } from './options.ts';

export function addTeamCommands(program: Command): void {
  program.commandsGroup('Set up a team:');
  program
    .command('init')
    .description('write systole.yaml for this git repository, with a lead, a coder and a reviewer')
    .option(...JSON_OPTION)
    .action(toExit(async () => (await import('../team/init.ts')).init));
  apiCommand(program, 'apply [file]', 'make a company match a team file, systole.yaml by default')
    .option('--dry-run', 'check the file and print the changes, but make none')
    .option('--prune', 'terminate or delete what the file does not have')
    .option('-y, --yes', 'do not ask before making the changes')
    .action(toExit(async () => (await import('../team/apply.ts')).apply));
  apiCommand(program, 'export', "print a company's team file, with no secret's value").action(
    toExit(async () => (await import('../team/export.ts')).exportTeam),
  );
  program
    .command('import')
    .description('bring in a Paperclip company, with its agents paused')
    .argument(
      '<source>',
      "an export's folder, a company package's folder or git address, or a running Paperclip's address",
    )
    .option('--company <company>', 'which company of a running Paperclip, if it has several')
    .option('--name <name>', 'the name that the company gets here')
    .option('--dry-run', 'read the source and print what would come, but change nothing')
    .option(...JSON_OPTION)
    .action(toExit(async () => (await import('../import/import.ts')).importCompany));
  program
    .command('schema')
    .description('print the JSON Schema of a team file')
    .action(toExit(async () => (await import('../team/print-schema.ts')).printSchema));

  const agents = () => import('../commands/agents.ts');
  const agent = program.command('agent').description('list, pause and resume agents');
  apiCommand(agent, 'list', 'list the agents').action(toExit(async () => (await agents()).list));
  apiCommand(agent, 'pause <agent>', 'stop its run, and hold its work').action(
    toExit(async () => (await agents()).pause),
  );
  apiCommand(agent, 'resume <agent>', 'let it work again').action(toExit(async () => (await agents()).resume));

  apiCommand(program, 'budget', "show this month's spend and the budgets, or set one")
    .argument('[dollars]', "the company's new monthly budget; 0 is no limit", centsFromDollars)
    .option('--agent <agent>', "set this agent's monthly budget instead")
    .addOption(new Option('--daily', "set the company's daily budget instead").conflicts('agent'))
    .action(toExit(async () => (await import('../commands/budget.ts')).budget));

  const secret = program.command('secret').description('store a secret');
  apiCommand(secret, 'set <name>', 'create a secret or replace its value, which is read from stdin').action(
    toExit(async () => (await import('../commands/secrets.ts')).setSecret),
  );

  const members = () => import('../commands/members.ts');
  const member = program.command('member').description('add, list and remove the people of a company');
  apiCommand(member, 'add <name>', 'add a person, and print their sign-in link and token')
    .option('--role <role>', 'viewer, operator or admin', 'viewer')
    .action(toExit(async () => (await members()).add));
  apiCommand(member, 'list', 'list the people').action(toExit(async () => (await members()).list));
  apiCommand(member, 'remove <member>', 'remove a person, at once').action(
    toExit(async () => (await members()).remove),
  );
}
