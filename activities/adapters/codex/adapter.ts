import { writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import type {
  AdapterHooks,
  AdapterPlace,
  AdapterResult,
  AdapterSession,
  Answer,
  Question,
} from '../../../core/adapters/protocol.ts';
import type { JsonObject } from '../../../core/json.ts';
import { keptBy, type ProcessRunner } from '../../processes/types.ts';
import { defineCliAdapter } from '../cli-shared/adapter.ts';
import { type CliLaunch, meteringOnly, runCli, toAnswer } from '../cli-shared/run-cli.ts';
import { withScratchFolder } from '../cli-shared/scratch.ts';
import type { AdapterDefinition } from '../types.ts';
import {
  askArguments,
  type CodexConfig,
  codexConfigSchema,
  maybeNamedModel,
  runArguments,
  takesInstructions,
} from './command.ts';
import { CodexReader } from './reader.ts';
import { codexHome, OLDEST_METERED_VERSION, Rollout } from './rollout.ts';
import { checkOwnSandbox, prepareSandbox } from './sandbox.ts';
import { bundledModels, checkLogin, findModel } from './setup.ts';

type Place = AdapterPlace<CodexConfig>;

const INSTALL_HINT = 'Install Codex with `npm install --global @openai/codex`.';

export function codexAdapter(processes: ProcessRunner): AdapterDefinition<CodexConfig> {
  return defineCliAdapter<CodexConfig>(processes, {
    type: 'codex_local',
    label: 'Codex',
    configSchema: codexConfigSchema,
    vendorEnv: ['CODEX_*', 'OPENAI_*'],
    installHint: INSTALL_HINT,
    oldestMeteredVersion: OLDEST_METERED_VERSION,
    takesInstructions,
    prepareSandbox,

    async invoke(input, hooks, abortSignal) {
      const { prompt, adapterConfig, runtimeState } = input;
      const turn = {
        args: runArguments(input),
        prompt,
        model: maybeNamedModel(adapterConfig),
        resumed: runtimeState.session,
      };
      return runCli(processes, await launch(input, turn, hooks), hooks, abortSignal);
    },

    ask: (...asked) => askCodex(processes, ...asked),

    checkSetup: async (place) => [
      ...(await checkLogin(processes, place)),
      ...(await checkOwnSandbox(processes, place)),
    ],
    findModel: (place) => findModel(processes, place),
  });
}

interface Turn {
  args: string[];
  prompt: string;
  model: string | undefined;
  resumed: AdapterSession | null;
}

async function launch(place: Place, { args, prompt, model, resumed }: Turn, hooks: AdapterHooks): Promise<CliLaunch> {
  const { adapterConfig, cwd, env } = place;
  const { command, graceSec } = adapterConfig;
  const kept = keptBy(place);
  const rollout = await Rollout.maybeFollow(codexHome(env, cwd), resumed?.displayId, kept.statePath);
  const reader = new CodexReader({ cwd, resumed, rollout, model, timezone: env.TZ }, hooks);
  return {
    ...kept,
    command,
    args,
    cwd,
    env,
    stdin: prompt,
    stopSignal: 'SIGTERM',
    graceSec,
    reader,
    installHint: INSTALL_HINT,
  };
}

const SMALL_MODEL = 'gpt-6-luna';

/** Overrides for a model's catalogue entry. Its tools are most of a request, and no setting turns them off. */
const NO_TOOLS = {
  tool_mode: null,
  apply_patch_tool_type: null,
  experimental_supported_tools: [],
  supports_search_tool: false,
};

/** Asks the named model, or else a small one. If the account lacks the small model, it asks the agent's own. */
async function askCodex(
  processes: ProcessRunner,
  question: Question,
  place: Place,
  onUsage: AdapterHooks['usage'],
  abortSignal: AbortSignal,
): Promise<Answer> {
  const catalogue = await bundledModels(processes, place);
  const entryOf = (model: string | undefined): JsonObject | undefined => catalogue.find(({ slug }) => slug === model);

  function askModel(model: string | undefined): Promise<AdapterResult> {
    return withScratchFolder(async (folder) => {
      const entry = entryOf(model);
      const args = askArguments(place, {
        model,
        schemaPath: await save(folder, 'schema.json', JSON.stringify(question.answerSchema)),
        instructionsPath: await save(folder, 'instructions.md', question.instructions),
        cataloguePath:
          entry && (await save(folder, 'models.json', JSON.stringify({ models: [{ ...entry, ...NO_TOOLS }] }))),
      });
      const hooks = meteringOnly(onUsage);
      const asking = await launch(place, { args, prompt: question.prompt, model, resumed: null }, hooks);
      return runCli(processes, { ...asking, sharedPaths: [folder] }, hooks, abortSignal);
    });
  }

  const small = !question.model && entryOf(SMALL_MODEL) ? await askModel(SMALL_MODEL) : undefined;
  return toAnswer(small && !isRefused(small) ? small : await askModel(question.model ?? place.adapterConfig.model));
}

/** An unknown model gives 404, a model outside the plan 400, and one that the key may not use 403. */
function isRefused({ errorCode, usage }: AdapterResult): boolean {
  return !usage && (errorCode === 'invalid_config' || errorCode === 'adapter_failed' || errorCode === 'auth_failed');
}

async function save(folder: string, name: string, content: string): Promise<string> {
  const path = join(folder, name);
  await writeFile(path, content);
  return path;
}
