// What the adapters of coding CLIs have in common.

import { createHash } from 'node:crypto';
import { z } from 'zod';
import type {
  AdapterHooks,
  AdapterInput,
  AdapterPlace,
  AdapterResult,
  EnvironmentCheck,
} from '../../../core/adapters/protocol.ts';
import { asJsonObject, type JsonObject } from '../../../core/json.ts';
import { type Capture, capture } from '../../execution/capture.ts';
import type { ProcessRunner } from '../../processes/types.ts';
import { argumentsField, localFields, promptFields } from '../fields.ts';
import { type AdapterDefinition, defineAdapter } from '../types.ts';
import { asText } from './lines.ts';
import { failure, HINTS } from './reader.ts';
import { maybeVersionWarning } from './versions.ts';

const sharedFields = {
  model: z.string().trim().optional().describe("The model's name or alias. By default the CLI's own choice."),
  ...promptFields,
  instructionsFilePath: z.string().trim().optional().describe('A Markdown file with more standing instructions.'),
  extraArgs: argumentsField('More arguments for the CLI, each a template.'),
};

export function cliFields(command: string): ReturnType<typeof localFields> & typeof sharedFields {
  return { ...localFields({ command, timeoutSec: 1800, graceSec: 20 }), ...sharedFields };
}

interface CliAdapter<Config extends JsonObject>
  extends Pick<
    AdapterDefinition<Config>,
    'type' | 'label' | 'configSchema' | 'vendorEnv' | 'invoke' | 'ask' | 'findModel' | 'prepareSandbox'
  > {
  /** Whether `invoke` passes `input.instructions` to the CLI. If it cannot, they open the session's first prompt. */
  takesInstructions(input: AdapterInput<Config>): boolean;
  installHint: string;
  /** A budget cannot stop an older version in time. */
  oldestMeteredVersion: string;
  /** The environment checks that follow once the command is known to run. */
  checkSetup(place: AdapterPlace<Config>): Promise<EnvironmentCheck[]>;
}

export function defineCliAdapter<Config extends JsonObject & { command: string }>(
  processes: ProcessRunner,
  { installHint, oldestMeteredVersion, checkSetup, takesInstructions, ...adapter }: CliAdapter<Config>,
): AdapterDefinition<Config> {
  return defineAdapter<Config>({
    ...adapter,
    capabilities: { resumableSession: true, statusUpdates: true, logStreaming: true, tokenUsage: true },
    isLocal: true,
    takesPrompt: true,
    templateKeys: { extraArgs: 'text' },

    invoke: withSessionRules({ takesInstructions, invoke: adapter.invoke }),

    async testEnvironment(place) {
      const command = await checkCommand(processes, place, installHint);
      if (command.level === 'error') return [command];
      const warning = maybeVersionWarning(adapter.label, command.message, oldestMeteredVersion);
      const tooOld = warning
        ? [{ code: 'cli_too_old', level: 'warn' as const, message: warning, hint: installHint }]
        : [];
      return [command, ...tooOld, ...(await checkSetup(place))];
    },
  });
}

/** Refuses a session that no longer fits the agent, passes on the instructions, and records the prompt. */
export function withSessionRules<Config extends JsonObject>({
  takesInstructions,
  invoke,
}: Pick<CliAdapter<Config>, 'takesInstructions' | 'invoke'>): AdapterDefinition<Config>['invoke'] {
  return async (input, hooks, abortSignal) => {
    const problem = maybeSessionProblem(input);
    if (problem) return failure('resume_session_invalid', problem, HINTS.newSession);
    const sent = takesInstructions(input) ? input : withInstructionsInPrompt(input);
    hooks.event('prompt', { text: sent.prompt });
    return markingSession(input.instructions, hooks, (marking) => invoke(sent, marking, abortSignal));
  };
}

function maybeSessionProblem({ runtimeState: { session }, cwd, instructions }: AdapterInput): string | undefined {
  if (!session) return undefined;
  // Both CLIs would resume a session from another folder, and the model would remember files that are not here.
  const sessionCwd = asText(session.params.cwd);
  if (sessionCwd !== '' && sessionCwd !== cwd) return `The session belongs to another folder, ${sessionCwd}`;
  // A session keeps the instructions that it started with.
  return session.params.instructions === digestOf(instructions) ? undefined : "The agent's instructions have changed";
}

/** Notes in the session which instructions it has. */
async function markingSession(
  instructions: string | undefined,
  hooks: AdapterHooks,
  invoke: (hooks: AdapterHooks) => Promise<AdapterResult>,
): Promise<AdapterResult> {
  if (!instructions) return invoke(hooks);
  const mark = (params: JsonObject): JsonObject => ({ ...params, instructions: digestOf(instructions) });
  const result = await invoke({
    ...hooks,
    session: (session) => hooks.session({ ...session, params: mark(session.params) }),
  });
  return result.sessionParams ? { ...result, sessionParams: mark(result.sessionParams) } : result;
}

function digestOf(text: string | undefined): string | undefined {
  return text ? createHash('sha256').update(text).digest('hex').slice(0, 16) : undefined;
}

function withInstructionsInPrompt<Config>({ instructions, ...input }: AdapterInput<Config>): AdapterInput<Config> {
  return instructions && !input.runtimeState.session
    ? { ...input, prompt: `${instructions}\n\n${input.prompt}` }
    : input;
}

type Place = AdapterPlace<{ command: string }>;

const PROBE_TIMEOUT_MS = 20_000;

/** Runs a subcommand that calls no model. */
export function probe(
  processes: ProcessRunner,
  { adapterConfig, cwd, env, sandbox }: Place,
  args: string[],
  stdin = '',
): Promise<Capture> {
  const spec = { command: adapterConfig.command, args, cwd, env, sandbox, stdin };
  return capture(processes, spec, AbortSignal.timeout(PROBE_TIMEOUT_MS));
}

export function usingGateway(label: string): EnvironmentCheck {
  return { code: 'logged_in', level: 'info', message: `${label} will use Systole's model gateway.` };
}

function isSetByAgent({ adapterConfig }: AdapterPlace, variable: string): boolean {
  return variable in asJsonObject(adapterConfig.env);
}

export function describeVariable(place: AdapterPlace, variable: string): string {
  return `${variable} from ${isSetByAgent(place, variable) ? "the agent's env" : "the server's environment"}`;
}

/** A key in the agent's env is a choice. One that the server's shell exported may be there by accident. */
export function replacedLogin(place: AdapterPlace, variable: string, login: string): EnvironmentCheck {
  const check = { code: 'login_replaced', message: `Because ${variable} is set, the CLI will not use ${login}.` };
  if (isSetByAgent(place, variable)) return { ...check, level: 'info' };
  return {
    ...check,
    level: 'warn',
    hint: `To use it, set ${variable} to "" in the agent's env, or unset it for the server.`,
  };
}

async function checkCommand(processes: ProcessRunner, place: Place, hint: string): Promise<EnvironmentCheck> {
  const { end, isSuccess, stdout, stderr } = await probe(processes, place, ['--version']);
  if (end.kind === 'not_started') return { code: end.errorCode, level: 'error', message: end.message, hint };
  if (isSuccess) return { code: 'command_found', level: 'info', message: `Found ${stdout.trim()}.` };
  const message = `\`${place.adapterConfig.command} --version\` failed. ${stderr}`.trim();
  return { code: 'command_failed', level: 'error', message, hint };
}
