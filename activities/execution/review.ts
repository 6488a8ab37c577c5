import { closest } from 'fastest-levenshtein';
import type { ConfigReview, SecretIdentity } from '../../core/adapters/catalogue.ts';
import { asJsonObject, isJsonObject, type JsonObject } from '../../core/json.ts';
import { credentialsAmong } from '../../core/masking/credentials.ts';
import { PROMPT_KEYS } from '../../core/prompts/prompt.ts';
import { parseTemplate } from '../../core/templates/parse.ts';
import { findVariable, nearestVariable, secretNameOf } from '../../core/templates/variables.ts';
import { truncate } from '../../core/text.ts';
import type { AdapterDefinition } from '../adapters/types.ts';
import { isReservedVariable } from './environment.ts';

interface Template {
  field: string;
  text: string;
  isPrompt: boolean;
}

const MAX_MESSAGES = 20;

/** Checks what a schema cannot: the variables and secrets that a configuration refers to. */
export function reviewReferences(
  adapter: AdapterDefinition,
  config: JsonObject,
  secrets: SecretIdentity[],
): ConfigReview {
  const reviews = templatesIn(adapter, config).map((template) => reviewTemplate(template, secrets));
  if (adapter.isLocal) reviews.push(reviewEnv(asJsonObject(config.env), secrets));
  return {
    errors: reviews.flatMap((review) => review.errors).slice(0, MAX_MESSAGES),
    warnings: [...new Set(reviews.flatMap((review) => review.warnings))].slice(0, MAX_MESSAGES),
    usedSecretIds: [...new Set(reviews.flatMap((review) => review.usedSecretIds))],
  };
}

/** A warning for each key of `given` that its JSON Schema does not know, in nested objects too. */
export function unknownKeyWarnings(given: unknown, schema: unknown, path = 'adapterConfig'): string[] {
  const { properties } = asJsonObject(schema);
  if (!isJsonObject(properties)) return [];
  return Object.entries(asJsonObject(given)).flatMap(([key, value]) => {
    if (Object.hasOwn(properties, key)) return unknownKeyWarnings(value, properties[key], `${path}.${key}`);
    const name = truncate(key, 100);
    const nearest = closest(name, Object.keys(properties));
    return [`${path}.${name} is not a known setting, and has no effect. The nearest is "${nearest}".`];
  });
}

/** Warns of each variable or header that contains a credential instead of a reference to a secret. */
export function plainCredentialWarnings(config: JsonObject): string[] {
  return ['env', 'headers'].flatMap((key) =>
    Object.entries(asJsonObject(config[key]))
      .filter(([name, value]) => credentialsAmong({ [name]: value }).some((text) => !isPath(text)))
      .slice(0, MAX_MESSAGES)
      .map(
        ([name]) =>
          `adapterConfig.${key}.${truncate(name, 100)} looks like a key, and is stored unencrypted. Make it a secret, and write {{secrets.<name>}} here.`,
      ),
  );
}

function isPath(value: string): boolean {
  return /^[~.]?\//.test(value);
}

function templatesIn(adapter: AdapterDefinition, config: JsonObject): Template[] {
  const promptKeys: readonly string[] = adapter.takesPrompt ? PROMPT_KEYS : [];
  const keys = [...Object.keys(adapter.templateKeys), ...(adapter.isLocal ? ['env'] : []), ...promptKeys];
  return keys.flatMap((key) =>
    stringsIn(config[key], key, adapter.templateKeys[key] === 'json')
      .filter(([, text]) => text.includes('{{'))
      .map(([field, text]) => ({ field, text, isPrompt: promptKeys.includes(key) })),
  );
}

function stringsIn(tree: unknown, field: string, withKeys: boolean): [field: string, text: string][] {
  if (typeof tree === 'string') return [[field, tree]];
  if (typeof tree !== 'object' || tree === null) return [];
  return Object.entries(tree).flatMap(([key, item]) => [
    ...(withKeys ? stringsIn(key, field, false) : []),
    ...stringsIn(item, `${field}.${key}`, withKeys),
  ]);
}

function reviewTemplate({ field, text, isPrompt }: Template, secrets: SecretIdentity[]): ConfigReview {
  const review: ConfigReview = { errors: [], warnings: [], usedSecretIds: [] };
  const secretNames = secrets.map((secret) => secret.name);
  const parts = parseTemplate(text);
  // Left as text, it would be sent to the provider in place of the key.
  const isBrokenSecret = ({ kind }: (typeof parts)[number], index: number): boolean => {
    const next = parts[index + 1];
    return kind === 'stray' && next?.kind === 'text' && /^\s*secrets?[.[]/i.test(next.text);
  };
  if (parts.some(isBrokenSecret)) {
    const message = `A secret's placeholder is not complete. Write {{secrets.<name>}}, or "\\{{" for literal braces.`;
    review.errors.push({ field, message });
  } else if (parts.some((part) => part.kind === 'stray')) {
    review.warnings.push(
      `adapterConfig.${field} has a "{{" that opens no variable, so it is kept as text. Write "\\{{" for literal braces.`,
    );
  }
  for (const name of new Set(parts.flatMap((part) => (part.kind === 'variable' ? [part.name] : [])))) {
    const variable = findVariable(name, secretNames);
    const secret = secrets.find((candidate) => candidate.name === secretNameOf(name));
    if (secret) review.usedSecretIds.push(secret.id);
    if (variable?.sensitive && isPrompt) {
      review.warnings.push(
        `adapterConfig.${field} uses {{${name}}}, which is sensitive: the model's provider will receive its value.`,
      );
    }
    if (!variable && review.errors.length < MAX_MESSAGES) {
      review.errors.push({ field, message: describeUnknown(truncate(name, 200), secretNames) });
    }
  }
  return review;
}

function describeUnknown(name: string, secretNames: string[]): string {
  const nearest = `{{${nearestVariable(name, secretNames)}}}`;
  return secretNameOf(name) === undefined
    ? `{{${name}}} is not a known variable. Did you mean ${nearest}? For literal braces write "\\{{".`
    : `{{${name}}} names no secret of this company. Did you mean ${nearest}? If not, create it, or rotate it if the secrets key has changed.`;
}

function reviewEnv(env: JsonObject, secrets: SecretIdentity[]): ConfigReview {
  const review: ConfigReview = { errors: [], warnings: [], usedSecretIds: [] };
  for (const [name, value] of Object.entries(env)) {
    if (isReservedVariable(name)) review.warnings.push(`adapterConfig.env.${name} has no effect: each run sets it.`);
    const { type, secretId } = asJsonObject(value);
    if (type !== 'secret_ref' || typeof secretId !== 'string') continue;
    if (secrets.some((secret) => secret.id === secretId)) {
      review.usedSecretIds.push(secretId);
    } else {
      const message = `This company has no secret with the id "${truncate(secretId, 100)}". Correct the id, or rotate the secret if the secrets key has changed.`;
      review.errors.push({ field: `env.${name}`, message });
    }
  }
  return review;
}
