import { createHash } from 'node:crypto';
import { z } from 'zod';
import { BOARD_SERVER } from '../../../core/adapters/board-tools.ts';
import type { AdapterInput } from '../../../core/adapters/protocol.ts';
import { isJsonObject, type JsonObject } from '../../../core/json.ts';
import { cliFields } from '../cli-shared/adapter.ts';
import { GATE_HOOK } from '../cli-shared/gate.ts';
import { switchSetting } from '../fields.ts';

export const codexConfigSchema = z.object({
  ...cliFields('codex'),
  search: switchSetting().default(false).describe('Lets the model search the live web.'),
  dangerouslyBypassApprovalsAndSandbox: switchSetting()
    .default(false)
    .describe("Runs commands outside Codex's sandbox, with access to the network and every file."),
});

export type CodexConfig = z.infer<typeof codexConfigSchema>;

const EXEC = ['exec', '--json', '--skip-git-repo-check'];

const UNATTENDED = {
  approval_policy: 'never',
  // Without this, Codex waits for the network for ever.
  'features.unbounded_connection_retries': false,
  // A subagent runs in its own thread, and no budget would count its usage.
  'agents.enabled': false,
};

/** Maps each hook event's name in the configuration to its name in the trust key. */
const GATED_EVENTS = { PreModelRequest: 'pre_model_request', PreToolUse: 'pre_tool_use' };

const TOOL_SWITCHES = [
  ...['shell_tool', 'view_image', 'sleep_tool', 'goals', 'image_generation', 'apps', 'plugins'].map(
    (name) => `features.${name}`,
  ),
  ...['tools.experimental_request_user_input.enabled', 'tools.update_plan.enabled'],
];

/** A resumed thread keeps its old folder and sandbox but forgets its model, so all three are given every time. */
export function runArguments({ adapterConfig, cwd, mcpUrl, runtimeState }: AdapterInput<CodexConfig>): string[] {
  const { model, search, extraArgs } = adapterConfig;
  const board = {
    url: mcpUrl,
    bearer_token_env_var: 'PAPERCLIP_API_KEY',
    default_tools_approval_mode: 'approve',
    required: true,
  };
  return [
    ...[...EXEC, '--cd', cwd],
    ...sandboxArguments(adapterConfig),
    ...(model ? ['--model', model] : []),
    ...settings({
      ...UNATTENDED,
      ...gateSettings(),
      web_search: search ? 'live' : 'disabled',
      [`mcp_servers.${BOARD_SERVER}`]: board,
    }),
    ...extraArgs,
    ...(runtimeState.session ? ['resume', runtimeState.session.displayId] : []),
    '-',
  ];
}

interface AskOptions {
  model: string | undefined;
  schemaPath: string;
  instructionsPath: string;
  cataloguePath: string | undefined;
}

export function askArguments({ extraArgs }: CodexConfig, { model, ...paths }: AskOptions): string[] {
  return [
    ...[...EXEC, '--sandbox', 'read-only', '--output-schema', paths.schemaPath],
    // Without a named model, the rollout file is kept: only it names the model, which the price depends on.
    ...(model ? ['--model', model, '--ephemeral'] : []),
    ...providerArguments(extraArgs),
    ...settings({
      ...UNATTENDED,
      ...Object.fromEntries(TOOL_SWITCHES.map((key) => [key, false])),
      web_search: 'disabled',
      model_instructions_file: paths.instructionsPath,
      'skills.include_instructions': false,
      ...(paths.cataloguePath && { model_catalog_json: paths.cataloguePath }),
    }),
    '-',
  ];
}

/** Codex refuses two sandbox options, so one in `extraArgs` replaces ours. */
function sandboxArguments({ dangerouslyBypassApprovalsAndSandbox, extraArgs }: CodexConfig): string[] {
  if (dangerouslyBypassApprovalsAndSandbox) return ['--dangerously-bypass-approvals-and-sandbox'];
  return extraArgs.some((arg) => /^(-s|--sandbox)(=|$)/.test(arg)) ? [] : ['--sandbox', 'workspace-write'];
}

/** The `--config` and `--profile` options in `extraArgs`, which may select the provider. */
function providerArguments(extraArgs: string[]): string[] {
  return extraArgs.flatMap((arg, index) => {
    if (/^--(config|profile)=/.test(arg)) return [arg];
    return /^(-c|--config|-p|--profile)$/.test(arg) ? extraArgs.slice(index, index + 2) : [];
  });
}

/**
 * Codex runs a hook only if it trusts the hash of its definition. This trusts our hooks for one invocation, and leaves
 * the user's own hooks as they are.
 */
function gateSettings(): JsonObject {
  const hooks: JsonObject = {};
  const trust: JsonObject = {};
  for (const [event, eventKey] of Object.entries(GATED_EVENTS)) {
    const { command, timeout, type } = GATE_HOOK;
    const withSortedKeys = { event_name: eventKey, hooks: [{ async: false, command, timeout, type }] };
    const hash = createHash('sha256').update(JSON.stringify(withSortedKeys)).digest('hex');
    hooks[`hooks.${event}`] = [{ hooks: [GATE_HOOK] }];
    trust[`/<session-flags>/config.toml:${eventKey}:0:0`] = { trusted_hash: `sha256:${hash}` };
  }
  return { ...hooks, 'hooks.state': trust };
}

function settings(values: JsonObject): string[] {
  return Object.entries(values).flatMap(([key, value]) => ['-c', `${key}=${toToml(value)}`]);
}

/** TOML writes strings, numbers and booleans as JSON does. Only tables differ. */
function toToml(value: unknown): string {
  if (Array.isArray(value)) return `[${value.map(toToml).join(', ')}]`;
  if (!isJsonObject(value)) return JSON.stringify(value);
  const pairs = Object.entries(value).map(([key, item]) => `${JSON.stringify(key)} = ${toToml(item)}`);
  return `{${pairs.join(', ')}}`;
}
