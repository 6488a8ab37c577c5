// The routes take `adapterConfig` and `runtimeConfig` as plain objects, because a patch is checked only after it is
// merged. This adds their fields to the document.
import type { AdapterDescription } from '../../core/adapters/catalogue.ts';
import { runtimeConfigSchema } from '../../core/contracts/runtime-config.ts';
import { asJsonObject, isJsonObject, type JsonObject } from '../../core/json.ts';
import { capitalised } from '../../core/text.ts';
import { pathOf, SchemaCatalogue } from './schemas.ts';

const NAMES: Record<string, string> = { adapterConfig: 'AdapterConfig', runtimeConfig: 'RuntimeConfig' };

export function withAgentConfigs(document: JsonObject, adapters: AdapterDescription[]): JsonObject {
  // No key is required, because a patch names only what it changes.
  const ofAdapters = adapters.map(({ type, configSchema: { $schema, required, ...schema } }): [string, JsonObject] => [
    `${type.split('_').map(capitalised).join('')}Config`,
    { ...schema, description: `For the adapterType \`${type}\`.` },
  ]);
  const added = {
    ...Object.fromEntries(ofAdapters),
    AdapterConfig: { type: 'object', anyOf: ofAdapters.map(([name]) => ({ $ref: pathOf(name) })) },
    RuntimeConfig: new SchemaCatalogue().describe(runtimeConfigSchema, 'input'),
  };
  const linked = asJsonObject(withReferences(document));
  const components = asJsonObject(linked.components);
  return { ...linked, components: { ...components, schemas: { ...asJsonObject(components.schemas), ...added } } };
}

function withReferences(value: unknown, key = ''): unknown {
  if (Array.isArray(value)) return value.map((item) => withReferences(item));
  if (!isJsonObject(value)) return value;
  const name = Object.hasOwn(NAMES, key) && value.type === 'object' ? NAMES[key] : undefined;
  if (name) return { $ref: pathOf(name), description: value.description };
  return Object.fromEntries(Object.entries(value).map(([inner, item]) => [inner, withReferences(item, inner)]));
}
