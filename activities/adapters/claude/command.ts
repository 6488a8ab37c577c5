import { z } from 'zod';
import { BOARD_SERVER } from '../../../core/adapters/board-tools.ts';
import type { AdapterInput, Question } from '../../../core/adapters/protocol.ts';
import { cliFields } from '../cli-shared/adapter.ts';
import { GATE_HOOK } from '../cli-shared/gate.ts';
import { numberSetting, switchSetting } from '../fields.ts';

export const claudeConfigSchema = z.object({
  ...cliFields('claude'),
  maxTurnsPerRun: numberSetting(z.number().int().min(0))
    .default(80)
    .describe('Model replies after which a run fails with max_turns. 0 is no limit.'),
  dangerouslySkipPermissions: switchSetting()
    .default(false)
    .describe('Lets the agent run any command and edit any file. Claude Code refuses this as root.'),
});

export type ClaudeConfig = z.infer<typeof claudeConfigSchema>;

/** Only partial messages give a reply's real output token count before the run ends. */
const STREAMING = ['--print', '--output-format', 'stream-json', '--verbose', '--include-partial-messages'];

/** Earlier versions do not wait at our hooks, so they keep sending requests while the budget is checked. */
export const OLDEST_METERED_VERSION = '2.1.101';

const GATE = [{ hooks: [GATE_HOOK] }];
const SETTINGS = { hooks: { UserPromptSubmit: GATE, PreToolUse: GATE, PostToolBatch: GATE } };

/** Defaults, which the agent's own `env` overrides. */
export const CLAUDE_ENV = {
  // This retries for about eight seconds. The CLI's default of ten retries takes three minutes.
  CLAUDE_CODE_MAX_RETRIES: '4',
  // A background command would keep the run open after the answer.
  CLAUDE_CODE_DISABLE_BACKGROUND_TASKS: '1',
  // Without this, a subagent's reply that calls no tool is not printed, so it is metered only at the end.
  CLAUDE_CODE_FORWARD_SUBAGENT_TEXT: '1',
};

export function runArguments(input: AdapterInput<ClaudeConfig>): string[] {
  const { model, maxTurnsPerRun, extraArgs } = input.adapterConfig;
  const { session } = input.runtimeState;
  const budgetUsd = input.remainingBudgetUsd;
  return [
    ...STREAMING,
    ...['--settings', JSON.stringify(SETTINGS)],
    ...['--mcp-config', JSON.stringify(boardServer(input.mcpUrl))],
    ...permissionArguments(input),
    ...(model ? ['--model', model] : []),
    ...(maxTurnsPerRun > 0 ? ['--max-turns', String(maxTurnsPerRun)] : []),
    // The CLI refuses a cap of zero.
    ...(budgetUsd === null ? [] : ['--max-budget-usd', Math.max(budgetUsd, 0.000_001).toFixed(6)]),
    ...(session ? ['--resume', session.displayId] : []),
    ...extraArgs,
  ];
}

export function askArguments({ model, instructions, answerSchema }: Question): string[] {
  return [
    ...STREAMING,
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

function permissionArguments({ adapterConfig, env }: AdapterInput<ClaudeConfig>): string[] {
  if (adapterConfig.dangerouslySkipPermissions) return ['--dangerously-skip-permissions'];
  // In a permission rule, an absolute path starts with two slashes.
  const contextFile = env.SYSTOLE_CONTEXT_FILE ? [`Read(/${env.SYSTOLE_CONTEXT_FILE})`] : [];
  return ['--allowedTools', `mcp__${BOARD_SERVER}`, ...contextFile, '--permission-mode', 'acceptEdits'];
}

function boardServer(url: string): object {
  // biome-ignore lint/suspicious/noTemplateCurlyInString: the CLI expands it, which keeps the token out of `ps`.
  const headers = { Authorization: 'Bearer ${PAPERCLIP_API_KEY}' };
  return { mcpServers: { [BOARD_SERVER]: { type: 'http', url, headers, alwaysLoad: true } } };
}
