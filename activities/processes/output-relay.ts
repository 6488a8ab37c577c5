import type { Readable } from 'node:stream';
import { StringDecoder } from 'node:string_decoder';
import { setImmediate as nextTurn } from 'node:timers/promises';

/** More than the kernel buffers for one stream. Anything beyond it comes from a writer that survived the kill. */
const MAX_LEFTOVER_BYTES = 16 * 1024 * 1024;

/**
 * Passes a stream's text to `deliver`, and reads the next chunk only after that resolves. Returns a function that
 * delivers what was written so far and closes the stream, even if a process still has the other end open.
 */
export function relayOutput(stream: Readable, deliver: (chunk: string) => Promise<void>): () => Promise<void> {
  let isDraining = false;
  let wake = (): void => {};
  // An error is treated as the end of the stream.
  for (const event of ['readable', 'close', 'error']) stream.on(event, () => wake());

  async function maybeNextBytes(): Promise<Buffer | undefined> {
    for (;;) {
      const bytes: Buffer | null = stream.read();
      if (bytes || stream.destroyed) return bytes ?? undefined;
      if (isDraining) {
        // Two turns of the event loop include a whole poll phase, which reads whatever the kernel has buffered.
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
  return () => {
    isDraining = true;
    wake();
    return relayed;
  };
}
