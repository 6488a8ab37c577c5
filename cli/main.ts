// The `systole` command.
import { Command } from 'commander';
import { OperatorError } from '../core/errors.ts';
import { loadEnvFile } from './env-file.ts';
import { installation } from './installation.ts';
import { addRepairCommands, addServerCommands } from './program/server.ts';
import { addTeamCommands } from './program/team.ts';
import { addWorkCommands } from './program/work.ts';
import { Problems, printNote } from './terminal.ts';

const program = new Command('systole')
  .description('A durable heartbeat runtime for AI agents')
  .version(installation.version)
  .option('--env-file <file>', 'read settings and other variables from this file, such as .env')
  .configureHelp({ showGlobalOptions: true })
  .on('option:env-file', loadEnvFile);

addServerCommands(program);
addTeamCommands(program);
addWorkCommands(program);
addRepairCommands(program);

try {
  await program.parseAsync();
} catch (error) {
  if (error instanceof OperatorError)
    for (const line of error instanceof Problems ? error.lines : [error.message]) printNote(line);
  else console.error(error);
  process.exitCode = 1;
}
// Temporal's native threads and idle sockets would keep the process alive, so exit after the output is flushed.
process.stdout.write('', () => process.stderr.write('', () => process.exit()));
