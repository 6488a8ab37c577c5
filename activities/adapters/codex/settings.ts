import { readFile } from 'node:fs/promises';
import { join } from 'node:path';
import { parse, TomlError } from 'smol-toml';
import type { AdapterPlace } from '../../../core/adapters/protocol.ts';
import { asJsonObject, isJsonObject, type JsonObject, mergePatch } from '../../../core/json.ts';
import { asText } from '../cli-shared/lines.ts';
import { optionValues } from '../cli-shared/options.ts';
import { codexHome, rethrowUnlessMissing } from './rollout.ts';

type Place = AdapterPlace<{ extraArgs: string[] }>;

/** Codex's config.toml, with the chosen profile and then the `--config` options of `extraArgs` applied to it. */
export async function readSettings({ env, cwd, adapterConfig: { extraArgs } }: Place): Promise<JsonObject> {
  const read = async (name: string): Promise<JsonObject> =>
    maybeParseToml((await readFile(join(codexHome(env, cwd), name), 'utf8').catch(rethrowUnlessMissing)) ?? '') ?? {};
  const file = await read('config.toml');
  const profile = optionValues(extraArgs, '-p', '--profile').at(-1) ?? asText(file.profile);
  const ofProfile = profile
    ? [asJsonObject(asJsonObject(file.profiles)[profile]), await read(`${profile}.config.toml`)]
    : [];
  // Codex takes a value that is not TOML as a string.
  const options = optionValues(extraArgs, '-c', '--config').map(
    (option) =>
      maybeParseToml(option) ?? maybeParseToml(option.replace(/=(.*)/s, (_, text) => `=${JSON.stringify(text)}`)),
  );
  return [...ofProfile, ...options].reduce<JsonObject>((merged, patch) => mergePatch(merged, patch ?? {}), file);
}

export function providerOf(settings: JsonObject): { id: string; entry: JsonObject } {
  const id = asText(settings.model_provider) || 'openai';
  return { id, entry: asJsonObject(asJsonObject(settings.model_providers)[id]) };
}

export function settingArguments(values: JsonObject): string[] {
  return Object.entries(values).flatMap(([key, value]) => ['-c', `${key}=${toToml(value)}`]);
}

/** The keys that `extraArgs` sets. */
export function givenKeys(extraArgs: string[]): string[] {
  return optionValues(extraArgs, '-c', '--config').map((option) => option.replace(/=.*/s, '').trim());
}

/**
 * Codex applies settings in order, and each replaces all that is under its key. So ours go before the user's, except
 * those inside a table that the user sets whole. The user then replaces only the same key.
 */
export function aroundExtraArgs(values: JsonObject, extraArgs: string[]): string[] {
  const keys = givenKeys(extraArgs);
  const ours = (isInside: boolean): string[] => {
    const entries = Object.entries(values).filter(
      ([key]) => !keys.includes(key) && keys.some((given) => key.startsWith(`${given}.`)) === isInside,
    );
    return settingArguments(Object.fromEntries(entries));
  };
  return [...ours(false), ...extraArgs, ...ours(true)];
}

/** TOML writes strings, numbers and booleans as JSON does. Only tables differ. */
function toToml(value: unknown): string {
  if (Array.isArray(value)) return `[${value.map(toToml).join(', ')}]`;
  if (!isJsonObject(value)) return JSON.stringify(value);
  const pairs = Object.entries(value).map(([key, item]) => `${JSON.stringify(key)} = ${toToml(item)}`);
  return `{${pairs.join(', ')}}`;
}

/** Codex itself reports a broken configuration, when it starts. */
function maybeParseToml(text: string): JsonObject | undefined {
  try {
    return parse(text);
  } catch (error) {
    if (error instanceof TomlError) return undefined;
    throw error;
  }
}
