// A log store on top of a blob store, which cannot append. A log is a sequence of chunks. The last chunk is rewritten
// as it grows, until it is full. So slow output is readable at once, but does not create thousands of tiny blobs.
import { compress, decompress } from './compressed-file.ts';
import type { LogAppender, LogPacing, LogRange, LogStore } from './store.ts';

/** Offsets and lengths refer to the uncompressed content. */
export interface Chunk {
  offset: number;
  lengthBytes: number;
  isCompressed: boolean;
}

export interface BlobStore {
  pacing: LogPacing;
  /** A chunk stops growing at this size. */
  fullChunkBytes: number;
  /** Stores a chunk. It replaces `replaced`, a shorter chunk at the same offset. Safe to repeat. */
  put(logRef: string, chunk: Chunk, content: Buffer, replaced: Chunk | undefined): Promise<void>;
  /** The current content at the chunk's offset, which may have grown. Undefined if the chunk is gone. */
  get(logRef: string, chunk: Chunk): Promise<Buffer | undefined>;
  /** In order, one for each offset. */
  chunks(logRef: string): Promise<Chunk[]>;
  delete(logRef: string): Promise<void>;
  list(afterRef: string): AsyncIterable<string>;
}

/** The last chunk can be replaced between listing and fetching it, but rarely several times in a row. */
const READ_ATTEMPTS = 5;

export function createChunkedStore(blobs: BlobStore, isCompressed: boolean): LogStore {
  async function begin(logRef: string, firstOffset: number): Promise<LogAppender> {
    let last: { chunk: Chunk; plain: Buffer } | undefined;

    async function append(lines: Buffer): Promise<void> {
      const replaced = last && last.chunk.lengthBytes < blobs.fullChunkBytes ? last : undefined;
      const plain = replaced ? Buffer.concat([replaced.plain, lines]) : lines;
      const offset = replaced?.chunk.offset ?? (last ? endOf(last.chunk) : firstOffset);
      const chunk = { offset, lengthBytes: plain.length, isCompressed };
      await blobs.put(logRef, chunk, isCompressed ? await compress(plain) : plain, replaced?.chunk);
      last = { chunk, plain };
    }

    if (firstOffset === 0) await append(Buffer.alloc(0));
    return { append };
  }

  async function maybeJoin(logRef: string, chunks: Chunk[], offset: number, end: number): Promise<Buffer | undefined> {
    const parts: Buffer[] = [];
    for (const chunk of chunks.filter((chunk) => chunk.offset < end && endOf(chunk) > offset)) {
      const content = await blobs.get(logRef, chunk);
      if (!content) return undefined;
      const plain = chunk.isCompressed ? await decompress(content) : content;
      parts.push(plain.subarray(Math.max(offset - chunk.offset, 0), Math.min(end, endOf(chunk)) - chunk.offset));
    }
    return Buffer.concat(parts);
  }

  async function read(logRef: string, offset: number, lengthBytes: number): Promise<LogRange | undefined> {
    for (let attempt = 0; attempt < READ_ATTEMPTS; attempt++) {
      const chunks = await blobs.chunks(logRef);
      // Deletion starts at the front, so a log without its first chunk is being deleted.
      if (chunks[0]?.offset !== 0) return undefined;
      const totalBytes = endOf(chunks.at(-1));
      const end = Math.max(offset, Math.min(offset + lengthBytes, totalBytes));
      const bytes = await maybeJoin(logRef, chunks, offset, end);
      if (bytes?.length === end - offset) return { bytes, totalBytes };
    }
    throw new Error(`A chunk of the log ${logRef} is missing from its store.`);
  }

  /** Chunks hold whole lines and are compressed as they are written, so there is nothing left to do. */
  async function finalize(logRef: string): Promise<{ isCompressed: boolean }> {
    return { isCompressed: (await blobs.chunks(logRef)).some((chunk) => chunk.isCompressed) };
  }

  return { pacing: blobs.pacing, begin, finalize, read, delete: blobs.delete, list: blobs.list };
}

function endOf(chunk: Chunk | undefined): number {
  return chunk ? chunk.offset + chunk.lengthBytes : 0;
}
