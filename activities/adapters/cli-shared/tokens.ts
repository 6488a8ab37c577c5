import type { Tokens } from '../../../core/adapters/protocol.ts';
import { asJsonObject } from '../../../core/json.ts';
import { asAmount } from './lines.ts';

const KINDS = ['inputTokens', 'cachedInputTokens', 'cacheWriteTokens', 'outputTokens'] as const;
type Kind = (typeof KINDS)[number];

function tokensBy(count: (kind: Kind) => number): Tokens {
  return Object.fromEntries(KINDS.map((kind) => [kind, count(kind)])) as Record<Kind, number>;
}

export const NO_TOKENS = tokensBy(() => 0);

/** Reads the counts from `source`. `names` maps our field names to its own, if they differ. */
export function readTokens(source: unknown, names?: Record<Kind, string>): Tokens {
  return tokensBy((kind) => Math.round(asAmount(asJsonObject(source)[names?.[kind] ?? kind])));
}

export function addTokens(a: Tokens, b: Tokens): Tokens {
  return tokensBy((kind) => a[kind] + b[kind]);
}

export function subtractTokens(a: Tokens, b: Tokens): Tokens {
  return tokensBy((kind) => a[kind] - b[kind]);
}

export function maxTokens(a: Tokens, b: Tokens): Tokens {
  return tokensBy((kind) => Math.max(a[kind], b[kind]));
}

export function covers(a: Tokens, b: Tokens): boolean {
  return KINDS.every((kind) => a[kind] >= b[kind]);
}

export function isEmpty(tokens: Tokens): boolean {
  return covers(NO_TOKENS, tokens);
}
