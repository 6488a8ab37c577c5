// The `systole` command. Each command loads its own code, so that the small ones start fast.
import { Command, InvalidArgumentError } from 'commander';
import { OperatorError } from '../core/errors.ts';
import type { ServeOptions } from './commands/serve.ts';
import { installation } from './installation.ts';
import type { Role } from './server/roles.ts';

function serveAs(role: Role): (options: ServeOptions) => Promise<void> {
  return async (options) => (await import('./commands/serve.ts')).serve(role, options);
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
  .description('run everything in one process, with embedded PostgreSQL and Temporal unless outside ones are set')
  .option('--demo', 'add an example company whose agents need no API key')
  .action(serveAs('start'));
program.command('api').description('run the API and the dashboard alone').action(serveAs('api'));
program
  .command('worker')
  .description('run a worker alone')
  .option('--pool <name>', 'serve the agents whose runtimeConfig.pool is this name', poolName)
  .action(serveAs('worker'));

try {
  await program.parseAsync();
} catch (error) {
  console.error(error instanceof OperatorError ? error.message : error);
  process.exitCode = 1;
}
// Temporal's native threads and idle sockets would keep the process alive, so it ends once its output is out.
process.stdout.write('', () => process.exit());
