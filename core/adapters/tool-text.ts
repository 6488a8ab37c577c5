import { isJsonObject } from '../json.ts';

const BRIEF_LENGTH = 300;

/** `mcp__board__checkout` becomes `board: checkout`. */
export function toolName(name: string): string {
  return name.replace(/^mcp__(.+?)__/, '$1: ');
}

/** The part of a tool's input that says what the call is about. */
export function toolInputInBrief(input: unknown): string {
  const flat = (value: unknown): string =>
    typeof value === 'object' && value !== null ? Object.values(value).map(flat).join(' ') : String(value ?? '');
  const subject = isJsonObject(input) ? (input.command ?? input.file_path ?? input.pattern ?? input) : input;
  return flat(subject).slice(0, BRIEF_LENGTH);
}

/** The ledger stores an input as JSON. If that JSON was truncated, it is shown unchanged. */
export function storedInputInBrief(json: string): string {
  try {
    return toolInputInBrief(JSON.parse(json));
  } catch {
    return json;
  }
}
