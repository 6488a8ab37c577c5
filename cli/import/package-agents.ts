import { posix } from 'node:path';
import { asJsonObject, type JsonObject } from '../../core/json.ts';
import { convertAdapterConfig, convertRuntimeConfig } from './convert.ts';
import type { Extension } from './extension.ts';
import type { PackageFiles } from './package-files.ts';
import { asList, asText, type Losses, pick } from './source.ts';

const AGENT_FILE = /(^|\/)agents\/[^/]+\/AGENTS\.md$/;

/** Fields that describe the package, and not the company. */
export const ABOUT_THE_PACKAGE = ['schema', 'kind', 'slug', 'version', 'license', 'authors', 'homepage', 'tags'];

/** An export has this in place of instructions for an agent that has none. */
const NO_INSTRUCTIONS = /^_No AGENTS instructions .*_$/;

/** A package names an entry by its slug, or by the path of its file. */
export function slugOf(reference: unknown): string | undefined {
  const text = asText(reference);
  return text?.endsWith('.md') ? posix.basename(posix.dirname(text)) : text;
}

/** The agents by their slugs. `reportsTo` is a slug too. */
export function readAgents(files: PackageFiles, extension: Extension, losses: Losses): Map<string, JsonObject> {
  const agents = new Map<string, JsonObject>();
  for (const path of files.paths.filter((each) => AGENT_FILE.test(each))) {
    const { fields, body } = files.readMarkdown(path);
    const slug = slugOf(fields.slug ?? path) ?? path;
    const name = asText(fields.name) ?? slug;
    const extra = extension.entryOf('agents', slug);
    const adapter = asJsonObject(extra.adapter);
    if (!adapter.type) losses.add('An adapter: the package names none, so these use claude_local', name);
    for (const skill of asList(fields.skills)) losses.add('Skills', String(skill));
    losses.addFieldsExcept('agents', name, { ...fields, ...extra }, [
      ...ABOUT_THE_PACKAGE,
      ...['name', 'title', 'description', 'reportsTo', 'skills', 'docs', 'role', 'capabilities', 'adapter', 'runtime'],
      ...['permissions', 'budgetMonthlyCents', 'inputs'],
    ]);
    const config = { ...asJsonObject(adapter.config), env: readEnv(extra, name, losses) };
    agents.set(agents.has(slug) ? path : slug, {
      ...pick({ ...fields, ...extra }, 'title', 'role', 'permissions', 'budgetMonthlyCents'),
      name,
      capabilities: extra.capabilities ?? fields.description,
      reportsTo: slugOf(fields.reportsTo),
      instructions: readInstructions(files, path, body),
      adapterType: adapter.type ?? 'claude_local',
      adapterConfig: convertAdapterConfig(config, name, losses),
      runtimeConfig: convertRuntimeConfig(extra.runtime, name, losses),
    });
  }
  return agents;
}

function readEnv({ inputs }: JsonObject, name: string, losses: Losses): JsonObject | undefined {
  const env = Object.entries(asJsonObject(asJsonObject(inputs).env)).flatMap(([variable, input]) => {
    const { kind, default: value } = asJsonObject(input);
    if (kind !== 'secret' && asText(value)) return [[variable, asText(value)]];
    losses.add(
      'Variables with a secret value or none: store each with "systole secret set", and add it to the env',
      `${variable} of ${name}`,
    );
    return [];
  });
  return env.length > 0 ? Object.fromEntries(env) : undefined;
}

/** An agent has one text of instructions. So the Markdown files beside its own follow it, each under its name. */
function readInstructions(files: PackageFiles, path: string, body: string): string | undefined {
  const folder = `${posix.dirname(path)}/`;
  const others = files.paths
    .filter((each) => each.startsWith(folder) && each.endsWith('.md') && each !== path)
    .map((each) => `# The file ${each.slice(folder.length)}\n\n${files.maybeRead(each)?.trim()}`);
  return [NO_INSTRUCTIONS.test(body) ? '' : body, ...others].filter(Boolean).join('\n\n') || undefined;
}
