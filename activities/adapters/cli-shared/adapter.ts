// What the Claude Code and Codex adapters have in common.

import { z } from 'zod';
import type { AdapterPlace, EnvironmentCheck } from '../../../core/adapters/protocol.ts';
import type { JsonObject } from '../../../core/json.ts';
import { type Capture, capture } from '../../execution/capture.ts';
import type { ProcessRunner } from '../../processes/types.ts';
import { argumentsField, localFields, promptFields } from '../fields.ts';
import { type AdapterDefinition, defineAdapter } from '../types.ts';
import { asText } from './lines.ts';
import { failure, HINTS } from './reader.ts';

const sharedFields = {
  model: z.string().trim().optional().describe("The model's name or alias. By default the CLI's own choice."),
  ...promptFields,
  extraArgs: argumentsField('More arguments for the CLI, each a template.'),
};

export function cliFields(command: string): ReturnType<typeof localFields> & typeof sharedFields {
  return { ...localFields({ command, timeoutSec: 1800, graceSec: 20 }), ...sharedFields };
}

interface CliAdapter<Config extends JsonObject>
  extends Pick<AdapterDefinition<Config>, 'type' | 'label' | 'configSchema' | 'vendorEnv' | 'invoke' | 'ask'> {
  installHint: string;
  /** The environment checks that follow once the command is known to run. */
  checkSetup(place: AdapterPlace<Config>): Promise<EnvironmentCheck[]>;
}

export function defineCliAdapter<Config extends JsonObject & { command: string }>(
  processes: ProcessRunner,
  { installHint, checkSetup, ...adapter }: CliAdapter<Config>,
): AdapterDefinition<Config> {
  return defineAdapter<Config>({
    ...adapter,
    capabilities: { resumableSession: true, statusUpdates: true, logStreaming: true, tokenUsage: true },
    isLocal: true,
    takesPrompt: true,
    templateKeys: { extraArgs: 'text' },

    async invoke(input, hooks, abortSignal) {
      // Both CLIs would resume a session from another folder, and the model would remember files that are not here.
      const sessionCwd = asText(input.runtimeState.session?.params.cwd);
      if (sessionCwd === '' || sessionCwd === input.cwd) return adapter.invoke(input, hooks, abortSignal);
      return failure(
        'resume_session_invalid',
        `The session belongs to another folder, ${sessionCwd}`,
        HINTS.newSession,
      );
    },

    async testEnvironment(place) {
      const command = await checkCommand(processes, place, installHint);
      return command.level === 'error' ? [command] : [command, ...(await checkSetup(place))];
    },
  });
}

type Place = AdapterPlace<{ command: string }>;

const PROBE_TIMEOUT_MS = 20_000;

/** Runs a subcommand that calls no model. */
export function probe(processes: ProcessRunner, { adapterConfig, cwd, env }: Place, args: string[]): Promise<Capture> {
  const spec = { command: adapterConfig.command, args, cwd, env, stdin: '' };
  return capture(processes, spec, AbortSignal.timeout(PROBE_TIMEOUT_MS));
}

async function checkCommand(processes: ProcessRunner, place: Place, hint: string): Promise<EnvironmentCheck> {
  const { end, isSuccess, stdout, stderr } = await probe(processes, place, ['--version']);
  if (end.kind === 'not_started') return { code: end.errorCode, level: 'error', message: end.message, hint };
  if (isSuccess) return { code: 'command_found', level: 'info', message: `Found ${stdout.trim()}.` };
  const message = `\`${place.adapterConfig.command} --version\` failed. ${stderr}`.trim();
  return { code: 'command_failed', level: 'error', message, hint };
}
