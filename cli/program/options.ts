// What the declarations of all commands share. Each command loads its own code, so that the small ones start fast.
import { type Command, InvalidArgumentError } from 'commander';
import { isJsonObject, type JsonObject } from '../../core/json.ts';
import { isUuid, messageOf } from '../../core/text.ts';
import { DAY_MS, HOUR_MS, MINUTE_MS } from '../../core/time.ts';

export interface CommonOptions {
  json?: boolean;
  company?: string;
}

export const JSON_OPTION = ['--json', 'print JSON, one value a line'] as const;

/** Adds a command that calls the API. */
export function apiCommand(parent: Command, nameAndArguments: string, description: string): Command {
  return parent
    .command(nameAndArguments)
    .description(description)
    .option('--company <company>', 'its name, issue prefix or id, if there are several')
    .option(...JSON_OPTION);
}

export function toExit<Input extends unknown[]>(
  load: () => Promise<(...input: Input) => Promise<number>>,
): (...input: Input) => Promise<void> {
  return async (...input) => {
    // A reader such as `head` may close the pipe early.
    process.stdout.on('error', (error) => process.exit(error.code === 'EPIPE' ? 0 : 1));
    process.exitCode = await (await load())(...input);
  };
}

export function jsonObject(text: string): JsonObject {
  try {
    const value: unknown = JSON.parse(text);
    if (isJsonObject(value)) return value;
  } catch (error) {
    throw new InvalidArgumentError(`It is not JSON (${messageOf(error)}). Quote it whole, as in '{"key": "value"}'.`);
  }
  throw new InvalidArgumentError(`Give a JSON object, such as '{"key": "value"}'.`);
}

export function uuid(text: string): string {
  if (!isUuid(text.trim())) throw new InvalidArgumentError('Give the whole id, a UUID.');
  return text.trim().toLowerCase();
}

export function poolName(name: string): string {
  if (!/^[\w.-]{1,100}$/.test(name.trim()))
    throw new InvalidArgumentError('Use letters, digits, dots, dashes or underscores.');
  return name.trim().toLowerCase();
}

/** The option may be repeated, and each value may be a list with commas. */
export function list(text: string, earlier: string[] = []): string[] {
  return [...earlier, ...text.split(',').flatMap((item) => item.trim() || [])];
}

/** Refuses `1,000` and `1.000`, which mean different amounts in different countries. */
export function centsFromDollars(text: string): number {
  if (/^\s*\$?\d+(\.\d{1,2})?\s*$/.test(text)) return Math.round(Number(text.replace('$', '')) * 100);
  throw new InvalidArgumentError('Give dollars, such as 200 or 12.50. 0 is no limit.');
}

const UNIT_MS: Record<string, number> = { m: MINUTE_MS, h: HOUR_MS, d: DAY_MS, w: 7 * DAY_MS };

/** Turns `12h` into the time that long ago. The server checks a date or a time. */
export function pastTime(text: string): string {
  const [, count, unit = ''] = /^(\d{1,4}(?:\.\d+)?)\s*([mhdw])$/.exec(text.trim().toLowerCase()) ?? [];
  if (count) return new Date(Date.now() - Number(count) * (UNIT_MS[unit] ?? 0)).toISOString();
  if (/^\s*\d{4}-/.test(text)) return text;
  throw new InvalidArgumentError('Give a length such as 30m, 12h, 2d or 1w, or a date such as 2026-03-14.');
}
