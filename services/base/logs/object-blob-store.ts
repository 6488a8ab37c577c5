import pLimit from 'p-limit';
import type { Bucket } from './bucket.ts';
import type { BlobStore, Chunk } from './chunked-store.ts';

const PARALLEL_DELETES = 8;

/**
 * A chunk's key is `<logRef>/<offset>-<length>[.gz]`, so one listing describes a whole log. Because the key has the
 * length, an upload that timed out and arrives late cannot overwrite a longer chunk.
 */
const CHUNK_KEY = /^(.+)\/(\d{13})-(\d{9})(\.gz)?$/;

function keyOf(logRef: string, { offset, lengthBytes, isCompressed }: Chunk): string {
  const name = `${String(offset).padStart(13, '0')}-${String(lengthBytes).padStart(9, '0')}`;
  return `${logRef}/${name}${isCompressed ? '.gz' : ''}`;
}

export function createObjectBlobStore(bucket: Bucket): BlobStore {
  async function everyChunk(logRef: string): Promise<Chunk[]> {
    const chunks: Chunk[] = [];
    for await (const key of bucket.keys(`${logRef}/`)) {
      const [, , offset, length, gz] = CHUNK_KEY.exec(key) ?? [];
      if (offset) chunks.push({ offset: Number(offset), lengthBytes: Number(length), isCompressed: gz !== undefined });
    }
    return chunks.sort((a, b) => a.offset - b.offset || a.lengthBytes - b.lengthBytes);
  }

  return {
    pacing: { flushDelayMs: 1_000, timeoutMs: 30_000, maxBytes: 1024 ** 3 },
    fullChunkBytes: 256 * 1024,

    async put(logRef: string, chunk: Chunk, content: Buffer, replaced: Chunk | undefined): Promise<void> {
      await bucket.put(keyOf(logRef, chunk), content);
      // If this fails, readers skip the old chunk, and it is deleted with the log.
      if (replaced) await bucket.delete(keyOf(logRef, replaced)).catch(() => {});
    },

    get: (logRef, chunk) => bucket.get(keyOf(logRef, chunk)),

    async chunks(logRef: string): Promise<Chunk[]> {
      return (await everyChunk(logRef)).filter((chunk, index, all) => all[index + 1]?.offset !== chunk.offset);
    },

    async delete(logRef: string): Promise<void> {
      await pLimit(PARALLEL_DELETES).map(await everyChunk(logRef), (chunk) => bucket.delete(keyOf(logRef, chunk)));
    },

    async *list(afterRef: string): AsyncIterable<string> {
      let previousRef: string | undefined;
      // A tilde sorts after every chunk's name.
      for await (const key of bucket.keys('', afterRef && `${afterRef}/~`)) {
        const logRef = CHUNK_KEY.exec(key)?.[1];
        if (logRef === undefined || logRef === previousRef) continue;
        previousRef = logRef;
        yield logRef;
      }
    },
  };
}
