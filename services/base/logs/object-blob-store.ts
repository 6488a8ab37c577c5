import pLimit from 'p-limit';
import type { Bucket } from './bucket.ts';
import type { BlobStore, Piece } from './chunked-store.ts';

const PARALLEL_DELETES = 8;

/**
 * A piece's key is `<logRef>/<offset>-<length>[.gz]`, so one listing describes a whole log. With the length in the key,
 * an upload that was given up for lost, and lands late, cannot overwrite a longer piece.
 */
const PIECE_KEY = /^(.+)\/(\d{13})-(\d{9})(\.gz)?$/;

function keyOf(logRef: string, { offset, lengthBytes, isCompressed }: Piece): string {
  const name = `${String(offset).padStart(13, '0')}-${String(lengthBytes).padStart(9, '0')}`;
  return `${logRef}/${name}${isCompressed ? '.gz' : ''}`;
}

export function createObjectBlobStore(bucket: Bucket): BlobStore {
  async function everyPiece(logRef: string): Promise<Piece[]> {
    const pieces: Piece[] = [];
    for await (const key of bucket.keys(`${logRef}/`)) {
      const [, , offset, length, gz] = PIECE_KEY.exec(key) ?? [];
      if (offset) pieces.push({ offset: Number(offset), lengthBytes: Number(length), isCompressed: gz !== undefined });
    }
    return pieces.sort((a, b) => a.offset - b.offset || a.lengthBytes - b.lengthBytes);
  }

  return {
    pacing: { flushDelayMs: 1_000, timeoutMs: 30_000, maxBytes: 1024 ** 3 },
    fullPieceBytes: 256 * 1024,

    async put(logRef: string, piece: Piece, content: Buffer, outgrown: Piece | undefined): Promise<void> {
      await bucket.put(keyOf(logRef, piece), content);
      // One that stays behind does no harm: readers pass over it, and it is deleted with the log.
      if (outgrown) await bucket.delete(keyOf(logRef, outgrown)).catch(() => {});
    },

    get: (logRef, piece) => bucket.get(keyOf(logRef, piece)),

    async pieces(logRef: string): Promise<Piece[]> {
      return (await everyPiece(logRef)).filter((piece, index, all) => all[index + 1]?.offset !== piece.offset);
    },

    async delete(logRef: string): Promise<void> {
      await pLimit(PARALLEL_DELETES).map(await everyPiece(logRef), (piece) => bucket.delete(keyOf(logRef, piece)));
    },

    async *list(afterRef: string): AsyncIterable<string> {
      let previousRef: string | undefined;
      // A tilde sorts after every piece's name.
      for await (const key of bucket.keys('', afterRef && `${afterRef}/~`)) {
        const logRef = PIECE_KEY.exec(key)?.[1];
        if (logRef === undefined || logRef === previousRef) continue;
        previousRef = logRef;
        yield logRef;
      }
    },
  };
}
