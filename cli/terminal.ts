// All CLI messages go through here, so that user text cannot move the cursor or fake a line.
import { styleText } from 'node:util';
import { OperatorError } from '../core/errors.ts';

export type Style = 'bold' | 'dim' | 'blue' | 'green' | 'yellow' | 'red';
export type Phrase = string | { text: string; style: Style | undefined };

/** Control characters, and the marks that reverse the direction of what follows. */
const UNPRINTABLE = /[\p{Control}\p{Bidi_Control}\u2028\u2029]/gu;

/** The command as the user runs it, for hints that can be pasted. */
export const SYSTOLE = process.env.npm_package_name === 'systole' ? 'npm run systole --' : 'systole';

/** An error that has several lines. In any other error, a line break may come from a user's text. */
export class Problems extends OperatorError {
  constructor(readonly lines: string[]) {
    super(lines.join('\n'));
  }
}

export function printable(text: string): string {
  return text.replace(/[\t\r\n]+/g, ' ').replace(UNPRINTABLE, '\uFFFD');
}

export function styled(style: Style | undefined, text: string): Phrase {
  return { text, style };
}

function textOf(phrase: Phrase): string {
  return printable(typeof phrase === 'string' ? phrase : phrase.text);
}

function writeLine(stream: NodeJS.WriteStream, phrases: Phrase[]): void {
  const hasColors = stream.isTTY && stream.hasColors();
  const paint = (phrase: Phrase): string =>
    hasColors && typeof phrase !== 'string' && phrase.style ? styleText(phrase.style, textOf(phrase)) : textOf(phrase);
  stream.write(`${phrases.map(paint).join('').trimEnd()}\n`);
}

export function print(...phrases: Phrase[]): void {
  writeLine(process.stdout, phrases);
}

/** Writes a line to stderr, so that it stays out of a pipe. */
export function printNote(...phrases: Phrase[]): void {
  writeLine(process.stderr, phrases);
}

/** Prints a text of several lines. The indent shows where it ends. */
export function printText(text: string, indent = '  ', style?: Style): void {
  for (const line of text.trimEnd().split(/\r?\n/)) print(indent, styled(style, line.replaceAll('\t', '    ')));
}

export function heading(...titles: string[]): Phrase[] {
  return titles.map((title) => styled('dim', title));
}

export function printTable(rows: Phrase[][]): void {
  const widths: number[] = [];
  for (const row of rows)
    for (const [column, cell] of row.entries()) widths[column] = Math.max(widths[column] ?? 0, textOf(cell).length);
  for (const row of rows)
    print('  ', ...row.flatMap((cell, column) => [cell, ' '.repeat((widths[column] ?? 0) - textOf(cell).length + 2)]));
}

/** Prints one line. `JSON.stringify` escapes only some control characters, so this escapes the rest. */
export function printJson(value: unknown): void {
  const escaped = (character: string): string => `\\u${character.charCodeAt(0).toString(16).padStart(4, '0')}`;
  process.stdout.write(`${JSON.stringify(value).replace(UNPRINTABLE, escaped)}\n`);
}

export function countOf(count: number, noun: string): string {
  return `${count} ${noun}${count === 1 ? '' : 's'}`;
}

/** Prints the value as JSON for a program, or else in words. Returns the exit code of a command that worked. */
export function show<Value>(value: Value, { json }: { json?: boolean }, inWords: (value: Value) => void): 0 {
  (json ? printJson : inWords)(value);
  return 0;
}

export function dollars(cents: number): string {
  return `$${(cents / 100).toFixed(2)}`;
}

/** A budget of 0 is no limit. */
export function spentOf(spentCents: number, budgetCents: number | null): string {
  return dollars(spentCents) + (budgetCents ? ` of ${dollars(budgetCents)}` : '');
}

/** Formats in a readable unit: `850 ms`, `42 s`, `17 min`. */
export function duration(ms: number): string {
  const seconds = ms / 1000;
  if (seconds < 1) return `${Math.round(ms)} ms`;
  if (seconds < 120) return `${Number(seconds.toFixed(seconds < 10 ? 1 : 0))} s`;
  if (seconds < 7200) return `${Math.round(seconds / 60)} min`;
  return seconds < 172_800 ? `${Math.round(seconds / 3600)} h` : `${Math.round(seconds / 86_400)} days`;
}

export function fromNow(time: string): string {
  const aheadMs = Date.parse(time) - Date.now();
  return aheadMs > 0 ? `in ${duration(aheadMs)}` : `${duration(-aheadMs)} ago`;
}
