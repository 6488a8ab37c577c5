import { isJsonObject, type JsonObject, maybeParseJson } from '../../../core/json.ts';

/** Far longer than any event that we need, because both CLIs shorten a tool's output before printing it. */
export const MAX_LINE_LENGTH = 8 * 1024 * 1024;

export interface Line {
  text: string;
  /** Null if the line is not a JSON object, or is too long. */
  event: JsonObject | null;
}

/** Splits a text stream into JSON lines, and buffers at most one line of bounded length. */
export class JsonLines {
  private buffered = '';
  private isOverlong = false;

  push(chunk: string): Line[] {
    const lines: Line[] = [];
    for (let start = 0; start < chunk.length; ) {
      const end = chunk.indexOf('\n', start) + 1 || chunk.length;
      const endsLine = chunk[end - 1] === '\n';
      this.buffered += chunk.slice(start, end);
      this.isOverlong ||= this.buffered.length > MAX_LINE_LENGTH;
      if (endsLine || this.isOverlong) lines.push(...this.flush());
      if (endsLine) this.isOverlong = false;
      start = end;
    }
    return lines;
  }

  /** Returns the buffered text. Call it at the end of the stream, for a last line with no line break. */
  flush(): Line[] {
    const text = this.buffered;
    this.buffered = '';
    if (text === '') return [];
    const value = this.isOverlong ? undefined : maybeParseJson(text);
    return [{ text, event: isJsonObject(value) ? value : null }];
  }
}

// A CLI's events change between versions. These functions read a missing or mistyped field as empty, so that the rest
// of the event can still be used.

export function asText(value: unknown): string {
  return typeof value === 'string' ? value : '';
}

export function asAmount(value: unknown): number {
  return typeof value === 'number' && Number.isFinite(value) && value > 0 ? value : 0;
}

export function asObjects(value: unknown): JsonObject[] {
  return Array.isArray(value) ? value.filter(isJsonObject) : [];
}

/** The text of a message's or an MCP result's `content`, which is a string or a list of blocks. */
export function contentText(content: unknown): string {
  if (typeof content === 'string') return content;
  return asObjects(content)
    .map((block) => asText(block.text) || `[${asText(block.type)}]`)
    .join('\n');
}
