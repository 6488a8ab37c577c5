import { writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import type { AdapterPlace } from '../../../core/adapters/protocol.ts';
import type { ProcessRunner } from '../../processes/types.ts';
import { toAnswer, UNHEARD } from '../cli-shared/ask.ts';
import { CLI_CAPABILITIES } from '../cli-shared/config.ts';
import { maybeParseJson } from '../cli-shared/lines.ts';
import { checkCommand } from '../cli-shared/probe.ts';
import { type CliLaunch, runCli } from '../cli-shared/run-cli.ts';
import { withScratchFolder } from '../cli-shared/scratch.ts';
import { type CliStart, maybeRefuseMovedSession, startOf } from '../cli-shared/session.ts';
import { type AdapterDefinition, defineAdapter } from '../types.ts';
import { askArguments, runArguments } from './command.ts';
import { type CodexConfig, codexConfigSchema } from './config.ts';
import { codexHome } from './home.ts';
import { checkLogin } from './login.ts';
import { CodexReader, type CodexStart } from './reader.ts';
import { Rollout } from './rollout.ts';

type Place = AdapterPlace<CodexConfig>;

const INSTALL_HINT = 'Install Codex with `npm install --global @openai/codex`.';

export function codexAdapter(processes: ProcessRunner): AdapterDefinition<CodexConfig> {
  return defineAdapter<CodexConfig>({
    type: 'codex_local',
    label: 'Codex',
    capabilities: CLI_CAPABILITIES,
    configSchema: codexConfigSchema,
    isLocal: true,
    takesPrompt: true,
    vendorEnv: ['CODEX_*', 'OPENAI_*'],
    templateKeys: { extraArgs: 'text' },

    async invoke(input, hooks, abortSignal) {
      const start = startOf(input);
      const refusal = maybeRefuseMovedSession(start);
      if (refusal) return refusal;
      const reader = new CodexReader(await prepare(input, start, input.adapterConfig.model), hooks);
      return runCli(processes, launch(input, runArguments(input), input.prompt, reader), hooks, abortSignal);
    },

    ask(question, place, abortSignal) {
      return withScratchFolder(async (folder) => {
        const model = question.model ?? place.adapterConfig.model;
        const options = {
          model,
          schemaPath: join(folder, 'schema.json'),
          instructionsPath: join(folder, 'instructions.md'),
        };
        await writeFile(options.schemaPath, JSON.stringify(question.answerSchema));
        await writeFile(options.instructionsPath, question.instructions);
        const reader = new CodexReader(await prepare(place, { cwd: place.cwd, resumed: null }, model), UNHEARD);
        const asking = launch(place, askArguments(place.adapterConfig, options), question.prompt, reader);
        const result = await runCli(processes, asking, UNHEARD, abortSignal);
        return toAnswer(result, maybeParseJson(result.summary ?? ''), reader.usage);
      });
    },

    async testEnvironment(place) {
      const command = await checkCommand(processes, place, INSTALL_HINT);
      return command.level === 'error' ? [command] : [command, await checkLogin(processes, place)];
    },
  });
}

async function prepare({ env, cwd }: Place, start: CliStart, model: string | undefined): Promise<CodexStart> {
  const rollout = await Rollout.maybeFollow(codexHome(env, cwd), start.resumed?.displayId);
  return { ...start, rollout, model, timezone: env.TZ };
}

function launch({ adapterConfig, cwd, env }: Place, args: string[], prompt: string, reader: CodexReader): CliLaunch {
  const { command, graceSec } = adapterConfig;
  return { command, args, cwd, env, stdin: prompt, stopSignal: 'SIGTERM', graceSec, reader, installHint: INSTALL_HINT };
}
