import { type Command, Option } from 'commander';
import type { ServeOptions } from '../commands/serve.ts';
import type { Role } from '../server/roles.ts';
import { JSON_OPTION, poolName, toExit, uuid } from './options.ts';

function serveAs(role: Role): (options: ServeOptions) => Promise<void> {
  return async (options) => (await import('../commands/serve.ts')).serve(role, options);
}

export function addServerCommands(program: Command): void {
  program.commandsGroup('Run the server:');
  program
    .command('start')
    .description(
      'run everything in one process, with embedded PostgreSQL and Temporal unless external ones are configured',
    )
    .option('--demo', 'add an example company whose agents need no API key')
    .action(serveAs('start'));
  program.command('api').description('run only the API and the dashboard').action(serveAs('api'));
  program
    .command('worker')
    .description('run only a worker')
    .option('--pool <name>', 'serve the agents whose runtimeConfig.pool is this name', poolName)
    .action(serveAs('worker'));
  program
    .command('stop')
    .description('stop the server or the worker of this home, and wait until it has ended')
    .option('--keep-runs', 'leave the runs going, for the next start to take over')
    .action(toExit(async () => (await import('../commands/stop.ts')).stop));
  program
    .command('status')
    .description('show the server, its agents, and running and queued runs')
    .option(...JSON_OPTION)
    .action(toExit(async () => (await import('../commands/status.ts')).status));
  program
    .command('login')
    .description('print a link that signs a browser in to the dashboard')
    .option(...JSON_OPTION)
    .action(toExit(async () => (await import('../commands/login.ts')).login));
}

export function addRepairCommands(program: Command): void {
  program.commandsGroup('Check and repair:');
  program
    .command('doctor')
    .description('check the servers, disk, workers, agents and workflows, and say how to fix each problem')
    .option('--fix', 'rebuild the workflows that are stuck, missing or out of sync with PostgreSQL')
    .option(...JSON_OPTION)
    .action(toExit(async () => (await import('../commands/doctor/doctor.ts')).doctor));
  program
    .command('replay')
    .description("print a workflow's history, and replay it against this build's code")
    .argument('[subject]', 'an agent, a run id, a workflow id or a history file')
    .option('--failed', 'every failed or stuck workflow')
    .option('--all', 'every running workflow, as before an upgrade')
    .addOption(
      new Option('--execution <id>', "an earlier execution of the subject's workflow")
        .argParser(uuid)
        .conflicts(['failed', 'all']),
    )
    .option('--save <file>', "save the history in Temporal's JSON format")
    .option(...JSON_OPTION)
    .action(toExit(async () => (await import('../commands/replay/replay.ts')).replay));
  program
    .command('migrate')
    .description("migrate the database to this version's schema, as every start also does")
    .action(toExit(async () => (await import('../commands/database.ts')).migrate));
  program
    .command('forget-secrets-key')
    .description('let the next start accept a new secrets key, if the old one is lost')
    .action(toExit(async () => (await import('../commands/database.ts')).forgetSecretsKey));
}
