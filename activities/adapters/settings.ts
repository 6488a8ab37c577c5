// Settings as people write them: " 30 " for a number, "TRUE" for a switch, any letter case for a fixed word.
import { z } from 'zod';

const NUMERAL = /^\s*[+-]?\d+(\.\d+)?\s*$/;

export function numberSetting(schema: z.ZodNumber): z.ZodType<number> {
  return z.preprocess((value) => (typeof value === 'string' && NUMERAL.test(value) ? Number(value) : value), schema);
}

export function wordSetting<const Word extends string>(words: readonly Word[]): z.ZodType<Word> {
  return z.preprocess((value) => words.find((word) => isSameWord(value, word)) ?? value, z.enum(words));
}

export function switchSetting(): z.ZodType<boolean> {
  return z.preprocess((value) => [true, false].find((state) => isSameWord(value, String(state))) ?? value, z.boolean());
}

/** Text, for which a number or a boolean stands in: `PORT: 8080` means "8080". */
export function textSetting(schema: z.ZodString = z.string()): z.ZodType<string> {
  return z.preprocess(scalarAsText, schema);
}

export function scalarAsText(value: unknown): unknown {
  return typeof value === 'number' || typeof value === 'boolean' ? String(value) : value;
}

function isSameWord(value: unknown, word: string): boolean {
  return typeof value === 'string' && value.trim().toLowerCase() === word.toLowerCase();
}
