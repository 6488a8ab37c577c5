// A CLI's events change between versions. A field that is missing or of another type reads as empty, so that one
// surprise does not cost the rest of the event.
import { isJsonObject, type JsonObject } from '../../../core/json.ts';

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
