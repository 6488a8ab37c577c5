import { z } from 'zod';
import type { AdapterResult } from '../../../core/adapters/protocol.ts';
import { findStartProblem } from '../../processes/start-problems.ts';
import { keptBy, type ProcessEnd, type ProcessRunner } from '../../processes/types.ts';
import { argumentsField, localFields } from '../fields.ts';
import { type AdapterDefinition, defineAdapter } from '../types.ts';

const { command, ...otherLocalFields } = localFields({ timeoutSec: 900, graceSec: 15 });

const processConfigSchema = z.object({
  command,
  args: argumentsField('The arguments, each a template.'),
  ...otherLocalFields,
});

type ProcessConfig = z.infer<typeof processConfigSchema>;

export function processAdapter(processes: ProcessRunner): AdapterDefinition<ProcessConfig> {
  return defineAdapter({
    type: 'process',
    label: 'Local program',
    capabilities: { resumableSession: false, statusUpdates: false, logStreaming: true, tokenUsage: false },
    configSchema: processConfigSchema,
    isLocal: true,
    takesPrompt: false,
    isSummarisedByStdout: true,
    vendorEnv: [],
    templateKeys: { args: 'text' },

    async invoke({ adapterConfig: { command, args, graceSec }, cwd, env, ...input }, hooks, abortSignal) {
      const end = await processes.run(
        {
          ...{ command, args, cwd, env, graceSec, ...keptBy(input) },
          onOutput: (stream, chunk) => hooks.log({ stream, chunk }),
          onNotice: (message) => hooks.status({ message, color: 'yellow' }),
        },
        abortSignal,
      );
      return resultOf(command, end);
    },

    async testEnvironment({ adapterConfig: { command, args, graceSec }, cwd, env }) {
      const problem = findStartProblem({ command, args, graceSec, cwd, env });
      if (problem) return [{ code: problem.errorCode, level: 'error', message: problem.message }];
      return [{ code: 'command_found', level: 'info', message: `"${command}" can be started.` }];
    },
  });
}

function resultOf(command: string, end: ProcessEnd): AdapterResult {
  if (end.kind === 'not_started') return { outcome: 'failed', errorCode: end.errorCode, errorMessage: end.message };
  const { exitCode, signal } = end;
  if (end.wasStopped) return { outcome: 'cancelled', exitCode, signal };
  if (exitCode === 0) return { outcome: 'succeeded', exitCode, signal };
  const how = signal ? `was killed by ${signal}` : `exited with code ${exitCode}`;
  const errorMessage = `"${command}" ${how}. Look for the cause in the run's log.`;
  return { outcome: 'failed', exitCode, signal, errorCode: 'nonzero_exit', errorMessage };
}
