import { createHash } from 'node:crypto';
import { z } from 'zod';
import { BOARD_SERVER } from '../../../core/adapters/board-tools.ts';
import type { AdapterInput, AdapterPlace } from '../../../core/adapters/protocol.ts';
import type { JsonObject } from '../../../core/json.ts';
import { cliFields } from '../cli-shared/adapter.ts';
import { GATE_HOOK } from '../cli-shared/gate.ts';
import { fitsInArgument, optionValues, unlessGiven } from '../cli-shared/options.ts';
import { switchSetting } from '../fields.ts';
import { sandboxArguments } from './sandbox.ts';
import { aroundExtraArgs, givenKeys, settingArguments } from './settings.ts';

export const codexConfigSchema = z.object({
  ...cliFields('codex'),
  search: switchSetting().default(false).describe('Lets the model search the live web.'),
  dangerouslyBypassApprovalsAndSandbox: switchSetting()
    .default(false)
    .describe("Runs commands outside Codex's sandbox, with access to the network and every file."),
});

export type CodexConfig = z.infer<typeof codexConfigSchema>;

/** A call to the board waits while the server restarts. */
const BOARD_TIMEOUT_SEC = 86_400;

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
export function runArguments(input: AdapterInput<CodexConfig>): string[] {
  const { adapterConfig, cwd, mcpUrl, runtimeState, instructions, commitPaths = [] } = input;
  const { model, search, extraArgs } = adapterConfig;
  const board = {
    url: mcpUrl,
    bearer_token_env_var: 'PAPERCLIP_API_KEY',
    default_tools_approval_mode: 'approve',
    required: true,
    startup_timeout_sec: BOARD_TIMEOUT_SEC,
    tool_timeout_sec: BOARD_TIMEOUT_SEC,
  };
  const settings = {
    ...UNATTENDED,
    ...gateSettings(),
    web_search: search ? 'live' : 'disabled',
    [`mcp_servers.${BOARD_SERVER}`]: board,
    ...(instructions && { developer_instructions: instructions }),
  };
  const ofSandbox = sandboxArguments(input);
  return [
    'exec',
    // Codex refuses each of these if it is given twice.
    ...unlessGiven(extraArgs, ['--json'], '--experimental-json'),
    ...unlessGiven(extraArgs, ['--skip-git-repo-check']),
    ...unlessGiven(extraArgs, ['--cd', cwd], '-C'),
    ...(model ? unlessGiven(extraArgs, ['--model', model], '-m') : []),
    ...ofSandbox,
    // Its own sandbox keeps `.git` read-only, unless that is named.
    ...([...ofSandbox, ...extraArgs].includes('workspace-write')
      ? commitPaths.flatMap((path) => ['--add-dir', path])
      : []),
    ...aroundExtraArgs(settings, extraArgs),
    ...gatewayArguments(input),
    ...(runtimeState.session ? ['resume', runtimeState.session.displayId] : []),
    '-',
  ];
}

export function takesInstructions({ adapterConfig, instructions }: AdapterInput<CodexConfig>): boolean {
  const isTaken = givenKeys(adapterConfig.extraArgs).includes('developer_instructions');
  return !isTaken && settingArguments({ developer_instructions: instructions ?? '' }).every(fitsInArgument);
}

export function maybeNamedModel({ model, extraArgs }: CodexConfig): string | undefined {
  return optionValues(extraArgs, '-m', '--model').at(-1) || model;
}

interface AskOptions {
  model: string | undefined;
  schemaPath: string;
  instructionsPath: string;
  cataloguePath: string | undefined;
}

export function askArguments(place: AdapterPlace<CodexConfig>, { model, ...paths }: AskOptions): string[] {
  return [
    ...['exec', '--json', '--skip-git-repo-check', '--sandbox', 'read-only', '--output-schema', paths.schemaPath],
    // Without a named model, the rollout file is kept: only it names the model, which the price depends on.
    ...(model ? ['--model', model, '--ephemeral'] : []),
    ...providerArguments(place.adapterConfig.extraArgs),
    ...gatewayArguments(place),
    ...settingArguments({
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

/** They come after the user's, because a budget depends on them. */
function gatewayArguments({ gateway }: AdapterPlace): string[] {
  if (gateway?.provider !== 'openai') return [];
  const entry = { name: 'Systole', base_url: gateway.baseUrl, wire_api: 'responses', env_key: 'OPENAI_API_KEY' };
  return settingArguments({ model_provider: 'systole', 'model_providers.systole': entry });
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
