// Chooses the listed model whose price stands in for a model that no list has yet.

const PROVIDER_BY_PREFIX = new Map([
  ['claude', 'anthropic'],
  ['gpt', 'openai'],
  ['gemini', 'google'],
]);

/** Claude Code accepts these in place of a model's name. */
const CLAUDE_ALIAS = /^(opus|sonnet|haiku|fable|mythos)(plan)?$/;

const DATE = /-\d{4}-\d\d-\d\d/;

/** These words describe a release, and not a family. */
const RELEASE_WORDS = ['latest', 'preview', 'exp'];

interface ModelName {
  prefix: string;
  /** For example `['opus']`, `['flash', 'lite']`, or none for gpt-5.5. */
  family: string[];
  major: number;
  minor: number;
}

function parse(name: string): ModelName {
  const [prefix = '', ...parts] = name
    .replace(CLAUDE_ALIAS, 'claude-$1')
    .replace(DATE, '')
    .split(/[-.:_]/);
  // A longer number is a snapshot.
  const [major = 0, minor = 0] = parts.filter((part) => /^\d\d?$/.test(part)).map(Number);
  const family = parts.filter((part) => !/^\d*$/.test(part) && !RELEASE_WORDS.includes(part));
  return { prefix, family, major, minor };
}

export function maybeProviderOf(name: string): string | undefined {
  return PROVIDER_BY_PREFIX.get(parse(name).prefix);
}

export interface ListedModel {
  name: string;
  outputRate: number;
}

/** The newest model of the same family, or else the dearest one of the provider's newest major version. */
export function maybeStandIn<Model extends ListedModel>(name: string, listed: Model[]): Model | undefined {
  const wanted = parse(name);
  const candidates = listed
    .map((model) => ({ model, ...parse(model.name) }))
    .filter(({ prefix, model }) => prefix === wanted.prefix && model.outputRate > 0)
    .sort((a, b) => b.model.outputRate - a.model.outputRate);

  const isRelative = ({ family }: ModelName): boolean =>
    family.length === 0 ? wanted.family.length === 0 : family.every((word) => wanted.family.includes(word));
  const [closest] = candidates
    .filter(isRelative)
    .sort((a, b) => b.family.length - a.family.length || b.major - a.major || b.minor - a.minor);
  const newestMajor = Math.max(...candidates.map(({ major }) => major));
  return (closest ?? candidates.find(({ major }) => major === newestMajor))?.model;
}
