import type { PrismaClient } from '../../../prisma/client.ts';
import type { BlobStore, Piece } from './chunked-store.ts';

const LIST_BATCH = 500;

export function createPostgresBlobStore(db: PrismaClient): BlobStore {
  return {
    // Patient, since a run cannot be finished while PostgreSQL is down anyway.
    pacing: { flushDelayMs: 250, timeoutMs: 60_000, maxBytes: 10 * 1024 * 1024 },
    fullPieceBytes: 16 * 1024,

    async put(logRef: string, piece: Piece, content: Buffer): Promise<void> {
      // The condition keeps a write that was given up for lost, and lands late, from undoing a newer one.
      await db.$executeRaw`
        INSERT INTO heartbeat_run_log_chunks AS chunk (log_ref, byte_offset, byte_length, is_compressed, content)
        VALUES (${logRef}, ${piece.offset}, ${piece.lengthBytes}, ${piece.isCompressed}, ${content})
        ON CONFLICT (log_ref, byte_offset) DO UPDATE SET byte_length = excluded.byte_length, content = excluded.content
        WHERE excluded.byte_length > chunk.byte_length`;
    },

    async get(logRef: string, piece: Piece): Promise<Buffer | undefined> {
      const chunk = await db.logChunk.findUnique({
        where: { logRef_byteOffset: { logRef, byteOffset: piece.offset } },
        select: { content: true },
      });
      return chunk ? Buffer.from(chunk.content) : undefined;
    },

    async pieces(logRef: string): Promise<Piece[]> {
      const chunks = await db.logChunk.findMany({
        where: { logRef },
        select: { byteOffset: true, byteLength: true, isCompressed: true },
        orderBy: { byteOffset: 'asc' },
      });
      return chunks.map(({ byteOffset, byteLength, isCompressed }) => ({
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
