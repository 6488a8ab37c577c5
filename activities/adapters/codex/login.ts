import { readFile } from 'node:fs/promises';
import { join } from 'node:path';
import type { AdapterPlace, EnvironmentCheck } from '../../../core/adapters/protocol.ts';
import type { ProcessRunner } from '../../processes/types.ts';
import { probe } from '../cli-shared/probe.ts';
import type { CodexConfig } from './config.ts';
import { LOGIN_CURE } from './failures.ts';
import { codexHome, rethrowUnlessMissing } from './home.ts';

/** `codex login status` knows of stored logins alone, and not of a key in the environment or of another provider. */
export async function checkLogin(
  processes: ProcessRunner,
  place: AdapterPlace<CodexConfig>,
): Promise<EnvironmentCheck> {
  const { env, cwd, adapterConfig } = place;
  if (env.CODEX_API_KEY || (await probe(processes, place, ['login', 'status'])).isSuccess) {
    return { code: 'logged_in', level: 'info', message: 'Codex has a login or a key.' };
  }
  const configToml = await readFile(join(codexHome(env, cwd), 'config.toml'), 'utf8').catch(rethrowUnlessMissing);
  if (
    [configToml ?? '', ...adapterConfig.extraArgs].some((text) => /^\s*model_provider\s*=(?!\s*"?openai\b)/m.test(text))
  ) {
    return {
      code: 'custom_provider',
      level: 'warn',
      message: 'Codex uses a provider of your own, whose key only a run can check.',
    };
  }
  const ignoredKey = env.OPENAI_API_KEY ? ' It does not read OPENAI_API_KEY.' : '';
  return { code: 'not_logged_in', level: 'error', message: `Codex is not logged in.${ignoredKey}`, hint: LOGIN_CURE };
}
