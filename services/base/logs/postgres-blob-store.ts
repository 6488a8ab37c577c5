import type { PrismaClient } from '../../../prisma/client.ts';
import type { BlobStore, Chunk } from './chunked-store.ts';

const LIST_BATCH = 500;

export function createPostgresBlobStore(db: PrismaClient): BlobStore {
  return {
    // The timeout is long, because a run cannot finish while PostgreSQL is down anyway.
    pacing: { flushDelayMs: 250, timeoutMs: 60_000, maxBytes: 10 * 1024 * 1024 },
    fullChunkBytes: 16 * 1024,

    async put(logRef: string, chunk: Chunk, content: Buffer): Promise<void> {
      // The condition stops a write that timed out and arrives late from overwriting a newer one.
      await db.$executeRaw`
        INSERT INTO heartbeat_run_log_chunks AS chunk (log_ref, byte_offset, byte_length, is_compressed, content)
        VALUES (${logRef}, ${chunk.offset}, ${chunk.lengthBytes}, ${chunk.isCompressed}, ${content})
        ON CONFLICT (log_ref, byte_offset) DO UPDATE SET byte_length = excluded.byte_length, content = excluded.content
        WHERE excluded.byte_length > chunk.byte_length`;
    },

    async get(logRef: string, chunk: Chunk): Promise<Buffer | undefined> {
      const row = await db.logChunk.findUnique({
        where: { logRef_byteOffset: { logRef, byteOffset: chunk.offset } },
        select: { content: true },
      });
      return row ? Buffer.from(row.content) : undefined;
    },

    async chunks(logRef: string): Promise<Chunk[]> {
      const rows = await db.logChunk.findMany({
        where: { logRef },
        select: { byteOffset: true, byteLength: true, isCompressed: true },
        orderBy: { byteOffset: 'asc' },
      });
      return rows.map(({ byteOffset, byteLength, isCompressed }) => ({
        offset: Number(byteOffset),
        lengthBytes: byteLength,
        isCompressed,
      }));
    },

    async delete(logRef: string): Promise<void> {
      await db.logChunk.deleteMany({ where: { logRef } });
    },

    async *list(afterRef: string): AsyncIterable<string> {
      for (let after: string | undefined = afterRef; after !== undefined; ) {
        const logs: { logRef: string }[] = await db.$queryRaw`
          SELECT DISTINCT log_ref AS "logRef" FROM heartbeat_run_log_chunks
          WHERE log_ref > ${after} ORDER BY log_ref LIMIT ${LIST_BATCH}`;
        yield* logs.map(({ logRef }) => logRef);
        after = logs.at(-1)?.logRef;
      }
    },
  };
}
