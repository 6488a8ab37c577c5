// The `systole` command. Each command loads its own code, so that the small ones start fast.
import { Command, InvalidArgumentError, Option } from 'commander';
import { OperatorError } from '../core/errors.ts';
import { isJsonObject, type JsonObject } from '../core/json.ts';
import { isUuid, messageOf } from '../core/text.ts';
import type { ServeOptions } from './commands/serve.ts';
import { installation } from './installation.ts';
import type { Role } from './server/roles.ts';
import { printNote } from './terminal.ts';

const JSON_OPTION = ['--json', 'print JSON, one value a line'] as const;
const FOLLOW_OPTION = ['-f, --follow', 'print the run until it ends, and exit 1 unless it succeeded'] as const;

function serveAs(role: Role): (options: ServeOptions) => Promise<void> {
  return async (options) => (await import('./commands/serve.ts')).serve(role, options);
}

function toExit<Input extends unknown[]>(
  load: () => Promise<(...input: Input) => Promise<number>>,
): (...input: Input) => Promise<void> {
  return async (...input) => {
    // A reader such as `head` may close the pipe early.
    process.stdout.on('error', (error) => process.exit(error.code === 'EPIPE' ? 0 : 1));
    process.exitCode = await (await load())(...input);
  };
}

function jsonObject(text: string): JsonObject {
  try {
    const value: unknown = JSON.parse(text);
    if (isJsonObject(value)) return value;
  } catch (error) {
    throw new InvalidArgumentError(`It is not JSON (${messageOf(error)}). Quote it whole, as in '{"key": "value"}'.`);
  }
  throw new InvalidArgumentError(`Give a JSON object, such as '{"key": "value"}'.`);
}

function uuid(text: string): string {
  if (!isUuid(text.trim())) throw new InvalidArgumentError('Give the whole id, a UUID.');
  return text.trim().toLowerCase();
}

function poolName(name: string): string {
  if (!/^[\w.-]{1,100}$/.test(name.trim()))
    throw new InvalidArgumentError('Use letters, digits, dots, dashes or underscores.');
  return name.trim().toLowerCase();
}

const program = new Command('systole')
  .description('A durable heartbeat runtime for AI agents')
  .version(installation.version);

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
  .command('migrate')
  .description("migrate the database to this version's schema, as every start also does")
  .action(toExit(async () => (await import('./commands/database.ts')).migrate));
program
  .command('forget-secrets-key')
  .description('let the next start accept a new secrets key, if the old one is lost')
  .action(toExit(async () => (await import('./commands/database.ts')).forgetSecretsKey));

program
  .command('status')
  .description('show the server, its agents, and running and queued runs')
  .option(...JSON_OPTION)
  .action(toExit(async () => (await import('./commands/status.ts')).status));
program
  .command('wake')
  .description('ask an agent to work')
  .argument('<agent>', 'its id, name or url key')
  .option('--reason <text>', 'the reason, which the agent sees')
  .option('--payload <json>', 'an object for the agent; its taskKey, taskId or issueId names the task', jsonObject)
  .option('--source <source>', 'on_demand (the default), assignment, automation or timer')
  .option(...FOLLOW_OPTION)
  .option(...JSON_OPTION)
  .action(toExit(async () => (await import('./commands/wake.ts')).wake));
program
  .command('logs')
  .description("print a run's output")
  .argument('<run>', 'its id')
  .option(...FOLLOW_OPTION)
  .option(...JSON_OPTION)
  .action(toExit(async () => (await import('./commands/logs.ts')).logs));
program
  .command('retry')
  .description('queue a new run with the same wakes')
  .argument('<run>', 'the id of a run that has ended')
  .option(...FOLLOW_OPTION)
  .option(...JSON_OPTION)
  .action(toExit(async () => (await import('./commands/wake.ts')).retry));
program
  .command('login')
  .description('print a link that signs a browser in to the dashboard')
  .option(...JSON_OPTION)
  .action(toExit(async () => (await import('./commands/login.ts')).login));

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
  .action(toExit(async () => (await import('./commands/replay/replay.ts')).replay));
program
  .command('doctor')
  .description('check the servers, disk, workers, agents and workflows, and say how to fix each problem')
  .option('--fix', 'rebuild the workflows that are stuck, missing or out of sync with PostgreSQL')
  .option(...JSON_OPTION)
  .action(toExit(async () => (await import('./commands/doctor/doctor.ts')).doctor));

try {
  await program.parseAsync();
} catch (error) {
  if (error instanceof OperatorError) printNote(error.message);
  else console.error(error);
  process.exitCode = 1;
}
// Temporal's native threads and idle sockets would keep the process alive, so exit after the output is flushed.
process.stdout.write('', () => process.stderr.write('', () => process.exit()));
