import type { Readable } from 'node:stream';
import { StringDecoder } from 'node:string_decoder';
import { setImmediate as nextTurn } from 'node:timers/promises';

/** More than the kernel holds for one stream. Anything past it comes from a writer that could not be killed. */
const MAX_LEFTOVER_BYTES = 16 * 1024 * 1024;

export interface OutputRelay {
  /** Delivers what has been written so far and closes the stream, even if some process still holds its other end. */
  drain(): Promise<void>;
}

/** Hands a stream's text to `deliver`, one chunk at a time, and reads no further until each is taken. */
export function relayOutput(stream: Readable, deliver: (chunk: string) => Promise<void>): OutputRelay {
  let isDraining = false;
  let wake = (): void => {};
  // After an error there is nothing more to read, as after the end.
  for (const event of ['readable', 'close', 'error']) stream.on(event, () => wake());

  async function maybeNextBytes(): Promise<Buffer | undefined> {
    for (;;) {
      const bytes: Buffer | null = stream.read();
      if (bytes || stream.destroyed) return bytes ?? undefined;
      if (isDraining) {
        // Two turns have a whole poll phase between them, in which anything the kernel holds arrives.
        await nextTurn();
        await nextTurn();
        return stream.read() ?? undefined;
      }
      await new Promise<void>((resolve) => {
        wake = resolve;
      });
    }
  }

  async function relay(): Promise<void> {
    const decoder = new StringDecoder('utf8');
    let leftoverBytes = 0;
    while (leftoverBytes < MAX_LEFTOVER_BYTES) {
      const bytes = await maybeNextBytes();
      if (!bytes) break;
      if (isDraining) leftoverBytes += bytes.length;
      const chunk = decoder.write(bytes);
      if (chunk) await deliver(chunk);
    }
    stream.destroy();
    const lastChunk = decoder.end();
    if (lastChunk) await deliver(lastChunk);
  }

  const relayed = relay();
  return {
    drain(): Promise<void> {
      isDraining = true;
      wake();
      return relayed;
    },
  };
}
