// The JSON Schema of a team file. Editors use it, and so does the reader, to find unknown keys.
import { z } from 'zod';
import type { AdapterDescription } from '../adapters/catalogue.ts';
import { ENTRY_SCHEMAS, sectionOf, teamSchema } from '../contracts/team.ts';
import { isJsonObject, type JsonObject } from '../json.ts';

type Adapter = Pick<AdapterDescription, 'type' | 'configSchema'>;

const DEFAULT_ADAPTER = 'process';

const fileSchema = teamSchema.extend({
  agents: sectionOf(
    ENTRY_SCHEMAS.agents.extend({
      instructionsFile: z.string().nullish().describe('A Markdown file in the same folder or below it'),
    }),
  ),
});

export function teamJsonSchema(adapters: Adapter[]): JsonObject {
  return {
    title: 'Systole team file',
    ...(closed(z.toJSONSchema(fileSchema, { io: 'input', target: 'draft-7' }), adapters) as JsonObject),
    // A place for values that anchors share.
    patternProperties: { '^x-': {} },
  };
}

/** The API keeps or ignores an unknown key. In a file it is a mistake. */
function closed(node: unknown, adapters: Adapter[]): unknown {
  if (Array.isArray(node)) return node.map((item) => closed(item, adapters));
  if (!isJsonObject(node)) return node;
  const schema = Object.fromEntries(Object.entries(node).map(([key, item]) => [key, closed(item, adapters)]));
  const { type, properties } = schema;
  if (type !== 'object' || !isJsonObject(properties)) return schema;
  if (!properties.adapterConfig) return { ...schema, additionalProperties: false };
  return {
    ...schema,
    properties: { ...properties, adapterType: { type: 'string', enum: adapters.map(({ type }) => type) } },
    additionalProperties: false,
    allOf: adapters.map(({ type, configSchema: { $schema, ...configSchema } }) => ({
      if: { properties: { adapterType: { const: type } }, required: type === DEFAULT_ADAPTER ? [] : ['adapterType'] },
      // biome-ignore lint/suspicious/noThenProperty: This is a keyword of JSON Schema.
      then: { properties: { adapterConfig: closed(configSchema, []) } },
    })),
  };
}
