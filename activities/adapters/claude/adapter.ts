import type { AdapterPlace } from '../../../core/adapters/protocol.ts';
import { keptBy, type ProcessRunner } from '../../processes/types.ts';
import { defineCliAdapter } from '../cli-shared/adapter.ts';
import { type CliLaunch, meteringOnly, runCli, toAnswer } from '../cli-shared/run-cli.ts';
import type { AdapterDefinition } from '../types.ts';
import { CLOUD_ENV } from './cloud.ts';
import {
  askArguments,
  asPlainPrompt,
  CLAUDE_ENV,
  type ClaudeConfig,
  claudeConfigSchema,
  OLDEST_METERED_VERSION,
  runArguments,
  takesInstructions,
} from './command.ts';
import { ClaudeReader } from './reader.ts';
import { prepareSandbox } from './sandbox.ts';
import { checkLogin, checkRoot, findModel } from './setup.ts';

type Place = AdapterPlace<ClaudeConfig>;

const INSTALL_HINT = 'Install Claude Code with `npm install --global @anthropic-ai/claude-code`.';

export function claudeAdapter(processes: ProcessRunner): AdapterDefinition<ClaudeConfig> {
  return defineCliAdapter<ClaudeConfig>(processes, {
    type: 'claude_local',
    label: 'Claude Code',
    configSchema: claudeConfigSchema,
    vendorEnv: ['ANTHROPIC_*', 'CLAUDE_*', 'API_TIMEOUT_MS', 'DISABLE_AUTOUPDATER', 'DISABLE_TELEMETRY', ...CLOUD_ENV],
    takesInstructions,
    prepareSandbox,
    installHint: INSTALL_HINT,
    oldestMeteredVersion: OLDEST_METERED_VERSION,

    invoke(input, hooks, abortSignal) {
      const reader = new ClaudeReader({ cwd: input.cwd, resumed: input.runtimeState.session }, hooks);
      return runCli(processes, launch(input, runArguments(input), input.prompt, reader), hooks, abortSignal);
    },

    async ask(question, place, onUsage, abortSignal) {
      const hooks = meteringOnly(onUsage);
      const reader = new ClaudeReader({ cwd: place.cwd, resumed: null }, hooks);
      const asking = launch(place, askArguments(question, place), question.prompt, reader);
      return toAnswer(await runCli(processes, asking, hooks, abortSignal));
    },

    checkSetup: async (place) => [...(await checkLogin(processes, place)), ...checkRoot(place)],
    findModel: (place) => findModel(processes, place),
  });
}

function launch(place: Place, args: string[], prompt: string, reader: ClaudeReader): CliLaunch {
  const { adapterConfig, cwd, env } = place;
  return {
    ...keptBy(place),
    command: adapterConfig.command,
    args,
    cwd,
    env: { ...CLAUDE_ENV, ...env },
    stdin: asPlainPrompt(prompt),
    // After SIGTERM the CLI would print no result, and the cost would be lost.
    stopSignal: 'SIGINT',
    graceSec: adapterConfig.graceSec,
    reader,
    installHint: INSTALL_HINT,
  };
}
