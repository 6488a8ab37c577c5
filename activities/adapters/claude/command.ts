import { z } from 'zod';
import { BOARD_SERVER } from '../../../core/adapters/board-tools.ts';
import type { AdapterInput, AdapterPlace, Question } from '../../../core/adapters/protocol.ts';
import { asJsonObject, isJsonObject, type JsonObject, mergePatch } from '../../../core/json.ts';
import { LIMITS } from '../../../core/limits.ts';
import { messageOf } from '../../../core/text.ts';
import { SetupFailure } from '../../execution/outcome.ts';
import { readAsAgent } from '../../sandbox/read-as-agent.ts';
import { cliFields } from '../cli-shared/adapter.ts';
import { GATE_HOOK } from '../cli-shared/gate.ts';
import { asObjects } from '../cli-shared/lines.ts';
import { fitsInArgument, hasOption, optionValues, unlessGiven, withoutOption } from '../cli-shared/options.ts';
import { numberSetting, switchSetting } from '../fields.ts';

export const claudeConfigSchema = z.object({
  ...cliFields('claude'),
  maxTurnsPerRun: numberSetting(z.number().int().min(0))
    .default(80)
    .describe('Model replies after which a run fails with max_turns. 0 is no limit.'),
  dangerouslySkipPermissions: switchSetting()
    .default(false)
    .describe('Lets the agent run any command and edit any file. Not needed in the sandbox, and refused as root.'),
});

export type ClaudeConfig = z.infer<typeof claudeConfigSchema>;

/** Only partial messages give a reply's real output token count before the run ends. */
const STREAMING = ['--print', '--output-format', 'stream-json', '--verbose', '--include-partial-messages'];

/** Earlier versions do not wait at our hooks, so they keep sending requests while the budget is checked. */
export const OLDEST_METERED_VERSION = '2.1.101';

const GATED_EVENTS = ['UserPromptSubmit', 'PreToolUse', 'PostToolBatch'];

/** A call to the board waits while the server restarts. */
const BOARD_TIMEOUT_MS = 86_400_000;

/** Defaults, which the agent's own `env` overrides. */
export const CLAUDE_ENV = {
  // This retries for about eight seconds. The CLI's default of ten retries takes three minutes.
  CLAUDE_CODE_MAX_RETRIES: '4',
  // A background command would keep the run open after the answer.
  CLAUDE_CODE_DISABLE_BACKGROUND_TASKS: '1',
  // Without this, a subagent's reply that calls no tool is not printed, so it is metered only at the end.
  CLAUDE_CODE_FORWARD_SUBAGENT_TEXT: '1',
};

/** An option that takes one value is the user's, if `extraArgs` has it. The CLI adds up those that take a list. */
export function runArguments(input: AdapterInput<ClaudeConfig>): string[] {
  const { model, maxTurnsPerRun, extraArgs } = input.adapterConfig;
  const { session } = input.runtimeState;
  const budgetUsd = input.remainingBudgetUsd;
  const ours = (name: string, value: string): string[] => unlessGiven(extraArgs, [name, value]);
  return [
    ...STREAMING,
    ...['--settings', JSON.stringify(settingsOf(input))],
    ...['--mcp-config', JSON.stringify(boardServer(input.mcpUrl))],
    ...permissionArguments(input),
    ...(input.instructions ? ['--append-system-prompt', input.instructions] : []),
    ...(model ? ours('--model', model) : []),
    ...(maxTurnsPerRun > 0 ? ours('--max-turns', String(maxTurnsPerRun)) : []),
    // The CLI refuses a cap of zero.
    ...(budgetUsd === null ? [] : ours('--max-budget-usd', Math.max(budgetUsd, 0.000_001).toFixed(6))),
    ...(session ? unlessGiven(extraArgs, ['--resume', session.displayId], '-r') : []),
    ...withoutOption(extraArgs, '--settings'),
  ];
}

export function takesInstructions({ adapterConfig, instructions = '' }: AdapterInput<ClaudeConfig>): boolean {
  const isTaken = hasOption(adapterConfig.extraArgs, '--append-system-prompt', '--append-system-prompt-file');
  return !isTaken && fitsInArgument(instructions);
}

export function askArguments({ model, instructions, answerSchema }: Question, place: AdapterPlace): string[] {
  return [
    ...STREAMING,
    ...(place.gateway ? ['--settings', JSON.stringify(gatewaySettings(place))] : []),
    ...['--model', model ?? 'haiku'],
    ...['--system-prompt', instructions],
    // The CLI refuses a schema that names a draft that it does not know, such as 2020-12.
    ...['--json-schema', JSON.stringify({ ...answerSchema, $schema: undefined })],
    ...['--tools', '', '--strict-mcp-config', '--safe-mode', '--no-session-persistence', '--max-turns', '2'],
  ];
}

/** The CLI would run a prompt such as `/usage` as a slash command, and never call the model. */
export function asPlainPrompt(prompt: string): string {
  return /^\s*\//.test(prompt) ? `Your instructions:\n\n${prompt}` : prompt;
}

/** The CLI reads only its last `--settings`, so the user's are merged with ours. Hooks add up, and budgets need ours. */
function settingsOf(place: AdapterPlace<ClaudeConfig>): JsonObject {
  const given = givenSettings(place);
  const hooks = GATED_EVENTS.map((event) => [
    event,
    [{ hooks: [GATE_HOOK] }, ...asObjects(asJsonObject(given.hooks)[event])],
  ]);
  // Inside our sandbox, the CLI's own would cut its commands off from the board.
  const defaults = place.sandbox ? { sandbox: { enabled: false } } : {};
  return mergePatch(mergePatch(defaults, given), { hooks: Object.fromEntries(hooks), ...gatewaySettings(place) });
}

function givenSettings(place: AdapterPlace<ClaudeConfig>): JsonObject {
  const given = optionValues(place.adapterConfig.extraArgs, '--settings').at(-1)?.trim() ?? '{}';
  try {
    const settings = JSON.parse(given.startsWith('{') ? given : readAsAgent(place, given, LIMITS.contentBytes));
    if (isJsonObject(settings)) return settings;
    throw new Error('it is not an object');
  } catch (error) {
    const message = `--settings in adapterConfig.extraArgs must be JSON, or name a JSON file (${messageOf(error)}).`;
    throw new SetupFailure('invalid_config', message);
  }
}

/** An `env` in a settings file would win over the process's own variable. */
function gatewaySettings({ gateway }: AdapterPlace): JsonObject {
  return gateway?.provider === 'anthropic' ? { env: { ANTHROPIC_BASE_URL: gateway.baseUrl } } : {};
}

function permissionArguments({ adapterConfig, env, sandbox }: AdapterInput<ClaudeConfig>): string[] {
  const { dangerouslySkipPermissions, extraArgs } = adapterConfig;
  const hasOwnMode = hasOption(extraArgs, '--permission-mode');
  if (dangerouslySkipPermissions || (sandbox && !hasOwnMode)) return ['--dangerously-skip-permissions'];
  // In a permission rule, an absolute path starts with two slashes.
  const contextFile = env.SYSTOLE_CONTEXT_FILE ? [`Read(/${env.SYSTOLE_CONTEXT_FILE})`] : [];
  const mode = hasOwnMode ? [] : ['--permission-mode', 'acceptEdits'];
  return ['--allowedTools', `mcp__${BOARD_SERVER}`, ...contextFile, ...mode];
}

function boardServer(url: string): object {
  // biome-ignore lint/suspicious/noTemplateCurlyInString: the CLI expands it, which keeps the token out of `ps`.
  const headers = { Authorization: 'Bearer ${PAPERCLIP_API_KEY}' };
  return {
    mcpServers: { [BOARD_SERVER]: { type: 'http', url, headers, alwaysLoad: true, timeout: BOARD_TIMEOUT_MS } },
  };
}
