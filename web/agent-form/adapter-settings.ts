// An adapter's form comes from its JSON Schema, so a new adapter needs no code here.
import { asJsonObject, type JsonObject } from '../../core/json.ts';
import { label } from '../text/words.ts';
import type { SettingProps } from './setting.tsx';

const PROMPT_KEYS = ['promptTemplate', 'bootstrapPromptTemplate'];

const FIRST_KEYS = [
  'preset',
  'permissions',
  'cwd',
  'model',
  'args',
  'env',
  'method',
  'headers',
  'payloadTemplate',
  'awaitCallback',
];

const LABELS: Record<string, string> = {
  cwd: 'Working folder',
  env: 'Variables',
  args: 'Arguments',
  extraArgs: 'Extra arguments',
  url: 'URL',
  type: 'Workspace',
  timeoutMs: 'Time for the reply, in milliseconds',
  timeoutSec: 'Time limit, in seconds',
  graceSec: 'Time to stop, in seconds',
  silenceTimeoutSec: 'Longest silence, in seconds',
};

function kindOf(schema: JsonObject): SettingProps['kind'] {
  if (schema.enum) return 'choice';
  const kinds = {
    string: 'text',
    number: 'number',
    integer: 'number',
    boolean: 'switch',
    array: 'list',
    object: 'pairs',
  } as const;
  return kinds[schema.type as keyof typeof kinds] ?? 'json';
}

function settingsOf(schema: JsonObject, path: string, isTop: boolean): SettingProps[] {
  return Object.entries(asJsonObject(schema.properties)).flatMap(([key, value]): SettingProps[] => {
    const property = asJsonObject(value);
    if (PROMPT_KEYS.includes(key)) return [];
    if (property.properties) return settingsOf(property, `${path}.${key}`, false);
    return [
      {
        path: `${path}.${key}`,
        label: LABELS[key] ?? label(key),
        kind: kindOf(property),
        hint: property.description as string | undefined,
        defaultValue: property.default,
        options: (property.enum as string[] | undefined)?.map((word) => ({
          value: word,
          label: word === word.toUpperCase() ? word : label(word),
        })),
        isRequired: isTop && Array.isArray(schema.required) && schema.required.includes(key),
      },
    ];
  });
}

/** Splits the settings into the common ones and the rest. */
export function adapterSettings(schema: JsonObject, path: string): Record<'first' | 'more', SettingProps[]> {
  const all = settingsOf(schema, path, true);
  const isFirst = (setting: SettingProps): boolean =>
    Boolean(setting.isRequired) || FIRST_KEYS.some((key) => setting.path === `${path}.${key}`);
  // Narrow fields share a row, so they come before the full-width fields.
  const isWide = ({ kind }: SettingProps): number => Number(['list', 'json', 'pairs'].includes(kind));
  const ordered = all.toSorted((one, other) => isWide(one) - isWide(other));
  return { first: ordered.filter(isFirst), more: ordered.filter((setting) => !isFirst(setting)) };
}
