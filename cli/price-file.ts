// Reads the file that SYSTOLE_PRICES_FILE names. Every refusal says where the mistake is, and how to correct it.

import { readFileSync } from 'node:fs';
import { isDeepStrictEqual } from 'node:util';
import { type MemberNode, type Node, parse, type Token, tokenize, type ValueNode } from '@humanwhocodes/momoa';
import { closest, distance } from 'fastest-levenshtein';
import type { PriceTable } from '../core/costs/prices.ts';
import type { Price } from '../core/costs/rates.ts';
import { OperatorError } from '../core/errors.ts';
import { messageOf } from '../core/text.ts';

const RATE_KEYS = ['input', 'output', 'cachedInput', 'cacheWrite', 'cacheWrite1h', 'reasoning'];
const MODEL_KEYS = { allowed: [...RATE_KEYS, 'longContext'], required: ['input', 'output'] };
const LONG_CONTEXT_KEYS = { allowed: ['aboveTokens', ...RATE_KEYS], required: ['aboveTokens', 'input', 'output'] };

/** One dollar for each token. */
const MAX_RATE = 1_000_000;
const ENTRY = '{ "input": 1, "output": 5 }';
const QUOTED_LENGTH = 60;

const READ_PROBLEMS: Record<string, string> = {
  ENOENT: 'No file is at that path.',
  EISDIR: 'That path is a folder.',
  EACCES: "The server's user may not read that file.",
};

const KIND_NAMES: Record<string, string> = {
  Array: 'a list',
  Boolean: 'true or false',
  Null: 'null',
  Number: 'a number',
  Object: 'an object',
  String: 'text',
};

export function readPriceFile(path: string): PriceTable {
  let bytes: Buffer;
  try {
    bytes = readFileSync(path);
  } catch (error) {
    const { code = '' } = error as NodeJS.ErrnoException;
    const problem = READ_PROBLEMS[code] ?? `It could not be read (${code}).`;
    throw new OperatorError(`SYSTOLE_PRICES_FILE is not valid: set it to the path of a JSON price file. ${problem}`);
  }
  return parsePrices(bytes);
}

export function parsePrices(bytes: Uint8Array): PriceTable {
  const root = parseJson(decode(bytes));
  if (root.type !== 'Object') {
    throw mistake(
      root,
      [],
      `The file holds ${KIND_NAMES[root.type]}. Write one object, as in { "my-model": ${ENTRY} }.`,
    );
  }
  const prices = new Map<string, { price: Price; line: number }>();
  for (const member of root.members) {
    const name = nameOf(member).trim();
    if (name === '') throw mistake(member, [], "A model's name is empty.");
    const price = readEntry(member, [name], MODEL_KEYS) as unknown as Price;
    const earlier = prices.get(name.toLowerCase());
    if (earlier && !isDeepStrictEqual(earlier.price, price)) {
      throw mistake(member, [name], `Line ${earlier.line} has other prices for this model. Remove one of the two.`);
    }
    prices.set(name.toLowerCase(), { price, line: member.loc.start.line });
  }
  return Object.fromEntries([...prices].map(([name, { price }]) => [name, price]));
}

/** Windows PowerShell saves UTF-16. JSON begins with an ASCII character, so its zero byte shows the byte order. */
function decode(bytes: Uint8Array): string {
  const [first, second] = bytes;
  if (first === 0xff || second === 0) return new TextDecoder('utf-16le').decode(bytes);
  return new TextDecoder(first === 0xfe || first === 0 ? 'utf-16be' : 'utf-8').decode(bytes);
}

function parseJson(content: string): ValueNode {
  const text = content.replace(/\r\n?/g, '\n');
  if (text.trim() === '')
    throw new OperatorError('SYSTOLE_PRICES_FILE is empty. Write {} in it, or unset the setting.');
  try {
    return parse(text, { mode: 'jsonc', allowTrailingCommas: true }).body;
  } catch (error) {
    const { line = 1, column = 1, offset = 0 } = error as { line?: number; column?: number; offset?: number };
    const [before, after] = [text.slice(0, offset), text.slice(offset)];
    const problem = `This is not valid JSON. ${explainSyntax(before, after, messageOf(error))}`;
    throw refusal(`line ${line}, column ${column}`, pathAtEndOf(before), problem);
  }
}

/** The model and the keys that are being written where `text` stops. */
function pathAtEndOf(text: string): string[] {
  let tokens: Token[];
  try {
    tokens = tokenize(text, { mode: 'jsonc' });
  } catch {
    // The text stops inside a string or a number. The line and the column still show the place.
    return [];
  }
  const path: string[] = [];
  for (const [index, { type, loc }] of tokens.entries()) {
    if (type === 'LBrace') path.push('');
    else if (type === 'RBrace') path.pop();
    else if (type === 'String' && tokens[index + 1]?.type === 'Colon')
      path.splice(-1, 1, text.slice(loc.start.offset + 1, loc.end.offset - 1));
  }
  // After a comma, the mistake is in the next name, unless that comma is inside a number.
  return (/,\s+$/.test(text) ? path.slice(0, -1) : path).filter(Boolean);
}

function explainSyntax(before: string, after: string, parserMessage: string): string {
  if (after.trim() === '' || /end of input|EOF/i.test(parserMessage))
    return 'The file ends too soon. Add the missing } or ".';
  if (/^['‘’“”„]/.test(after)) return 'Use straight double quotes (").';
  if (/\d,$/.test(before) && /^\d/.test(after)) return 'Write a number with a decimal point and no comma, as in 1.25.';
  if (/^[$€£]/.test(after)) return 'Write a price with no currency sign.';
  if (/^\.\d/.test(after)) return 'Write a 0 before the decimal point.';
  if (/[\d}]\s*$/.test(before) && /^"/.test(after)) return 'A comma is missing before this name.';
  if (/^[^\S \t\n]/.test(after)) return 'Replace this special space with a plain one.';
  if (/[{,]\s*$/.test(before) && /^[a-z]/i.test(after)) return 'Put this name in double quotes.';
  return `${JSON.stringify(after.split('\n', 1)[0]?.slice(0, QUOTED_LENGTH))} is not expected here.`;
}

/** `path` is the model's name, followed by the keys that lead to the entry. */
function readEntry(entry: MemberNode, path: string[], keys: typeof MODEL_KEYS): Record<string, unknown> {
  const { value } = entry;
  if (value.type !== 'Object') {
    throw mistake(value, path, `This is ${KIND_NAMES[value.type]}. Write an object of prices, as in ${ENTRY}.`);
  }
  const fields: Record<string, unknown> = {};
  for (const member of value.members) {
    const key = nameOf(member);
    const at = [...path, key];
    if (!keys.allowed.includes(key)) throw mistake(member, at, `There is no such key. ${suggest(key, keys.allowed)}`);
    const field = key === 'longContext' ? readEntry(member, at, LONG_CONTEXT_KEYS) : readNumber(member.value, at);
    if (key in fields && !isDeepStrictEqual(fields[key], field)) {
      throw mistake(member, at, 'This key is given twice, with different values. Remove one of the two.');
    }
    fields[key] = field;
  }
  const missing = keys.required.find((key) => !(key in fields));
  if (missing) throw mistake(entry, [...path, missing], 'This key is required, and it is missing.');
  return fields;
}

function readNumber(node: ValueNode, path: string[]): number {
  const isRate = path.at(-1) !== 'aboveTokens';
  const unit = isRate ? 'US dollars per million tokens' : 'tokens';
  if (node.type === 'String') throw mistake(node, path, `This is text. Write a number of ${unit}, with no quotes.`);
  if (node.type !== 'Number') throw mistake(node, path, `This is ${KIND_NAMES[node.type]}. Write a number of ${unit}.`);
  if (node.value < 0) throw mistake(node, path, `${node.value} is negative. Write 0 or more.`);
  if (isRate && node.value > MAX_RATE) throw mistake(node, path, `This is too large for a price in ${unit}.`);
  return node.value;
}

function suggest(key: string, allowed: string[]): string {
  const nearest = closest(key, allowed);
  return distance(key, nearest) <= 3 ? `Did you mean "${nearest}"?` : `The keys are ${allowed.join(', ')}.`;
}

function nameOf({ name }: MemberNode): string {
  return name.type === 'String' ? name.value : name.name;
}

function mistake(node: Node, path: string[], problem: string): OperatorError {
  return refusal(`line ${node.loc.start.line}`, path, problem);
}

function refusal(position: string, [model, ...keys]: string[], problem: string): OperatorError {
  const quote = (text: string): string => JSON.stringify(text.slice(0, QUOTED_LENGTH));
  const place = [position, model && `model ${quote(model)}`, keys.length > 0 && `key ${quote(keys.join('.'))}`];
  return new OperatorError(`SYSTOLE_PRICES_FILE, ${place.filter(Boolean).join(', ')}: ${problem}`);
}
