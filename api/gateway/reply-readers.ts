// A reader sees each chunk of a reply on its way, and returns what the agent gets.

import { createParser } from 'eventsource-parser';
import type { ReplyMeter } from '../../core/gateway/reply-meter.ts';
import { MAX_REQUEST_BYTES } from '../../core/gateway/request.ts';
import { isJsonObject, type JsonObject, maybeParseJson } from '../../core/json.ts';
import { Masker } from '../../core/masking.ts';

/** A larger event or reply still passes, but it is not read, so its cost is estimated. */
const MAX_READ_BYTES = MAX_REQUEST_BYTES;

export interface ReplyReader {
  read(chunk: Buffer): Buffer | string;
  end(): string;
}

/** With `isHidden`, the stream is written again without those events. Otherwise its bytes pass unchanged. */
export function streamReader(meter: ReplyMeter, isHidden?: (event: JsonObject) => boolean): ReplyReader {
  const decoder = new TextDecoder();
  let kept = '';
  let isOverfull = false;
  const parser = createParser({
    maxBufferSize: MAX_READ_BYTES,
    onError: ({ type }) => (isOverfull ||= type === 'max-buffer-size-exceeded'),
    onComment: (comment) => (kept += isHidden ? `: ${comment}\n\n` : ''),
    onEvent({ event: name, data }) {
      const event = maybeParseJson(data);
      if (isJsonObject(event)) meter.read(event);
      if (!isHidden || (isJsonObject(event) && isHidden(event))) return;
      kept += `${name ? `event: ${name}\n` : ''}${data.replace(/^/gm, 'data: ')}\n\n`;
    },
  });
  function feed(text: string): string {
    kept = '';
    if (!isOverfull) parser.feed(text);
    return kept;
  }
  return {
    read(chunk) {
      const rewritten = feed(decoder.decode(chunk, { stream: true }));
      return isHidden && !isOverfull ? rewritten : chunk;
    },
    // Some servers leave out the empty line after their last event.
    end: () => feed('\n\n'),
  };
}

export function wholeReader(meter: ReplyMeter): ReplyReader {
  const chunks: Buffer[] = [];
  let bytes = 0;
  return {
    read(chunk) {
      bytes += chunk.length;
      if (bytes <= MAX_READ_BYTES) chunks.push(chunk);
      return chunk;
    },
    end() {
      const reply = maybeParseJson(Buffer.concat(chunks).toString());
      if (isJsonObject(reply)) meter.read(reply);
      return '';
    },
  };
}

/** For a reply that costs nothing. An error may quote the key that it refuses. */
export function maskingReader(apiKey: string | undefined): ReplyReader {
  const decoder = new TextDecoder();
  const masking = new Masker(apiKey ? [apiKey] : []).stream();
  return {
    read: (chunk) => masking.write(decoder.decode(chunk, { stream: true })),
    end: () => masking.end(decoder.decode()),
  };
}
