/**
 * A log store over anything that can keep blobs but not append to them. A log is a row of pieces. The last one is
 * written anew as it grows, until it is large enough to leave alone, so that a slow trickle of output is readable at
 * once and still does not end up as thousands of crumbs.
 */
import { compress, decompress } from './gzip.ts';
import type { LogAppender, LogPacing, LogRange, LogStore } from './store.ts';

/** Offsets and lengths count the plain content. */
export interface Piece {
  offset: number;
  lengthBytes: number;
  isCompressed: boolean;
}

export interface BlobStore {
  pacing: LogPacing;
  /** A piece stops growing at this size. */
  fullPieceBytes: number;
  /** Stores a piece, which takes over from the shorter `outgrown` at the same offset. Safe to repeat. */
  put(logRef: string, piece: Piece, content: Buffer, outgrown: Piece | undefined): Promise<void>;
  /** The content now at the piece's offset, which may have grown since. Undefined if the piece is no longer there. */
  get(logRef: string, piece: Piece): Promise<Buffer | undefined>;
  /** In order, one for each offset. */
  pieces(logRef: string): Promise<Piece[]>;
  delete(logRef: string): Promise<void>;
  list(afterRef: string): AsyncIterable<string>;
}

/** The last piece can be outgrown between listing it and fetching it, though hardly many times running. */
const READ_ATTEMPTS = 5;

export function createPieceStore(shelf: BlobStore, isCompressed: boolean): LogStore {
  async function begin(logRef: string): Promise<LogAppender> {
    let last: { piece: Piece; plain: Buffer } | undefined;

    async function append(lines: Buffer): Promise<void> {
      const outgrown = last && last.piece.lengthBytes < shelf.fullPieceBytes ? last : undefined;
      const plain = outgrown ? Buffer.concat([outgrown.plain, lines]) : lines;
      const offset = outgrown?.piece.offset ?? endOf(last?.piece);
      const piece = { offset, lengthBytes: plain.length, isCompressed };
      await shelf.put(logRef, piece, isCompressed ? await compress(plain) : plain, outgrown?.piece);
      last = { piece, plain };
    }

    await append(Buffer.alloc(0));
    return { append };
  }

  async function maybeJoin(logRef: string, pieces: Piece[], offset: number, end: number): Promise<Buffer | undefined> {
    const parts: Buffer[] = [];
    for (const piece of pieces.filter((piece) => piece.offset < end && endOf(piece) > offset)) {
      const content = await shelf.get(logRef, piece);
      if (!content) return undefined;
      const plain = piece.isCompressed ? await decompress(content) : content;
      parts.push(plain.subarray(Math.max(offset - piece.offset, 0), Math.min(end, endOf(piece)) - piece.offset));
    }
    return Buffer.concat(parts);
  }

  async function read(logRef: string, offset: number, lengthBytes: number): Promise<LogRange | undefined> {
    for (let attempt = 0; attempt < READ_ATTEMPTS; attempt++) {
      const pieces = await shelf.pieces(logRef);
      // Deleting goes from the front, so a log that lacks its first piece is on its way out.
      if (pieces[0]?.offset !== 0) return undefined;
      const totalBytes = endOf(pieces.at(-1));
      const end = Math.max(offset, Math.min(offset + lengthBytes, totalBytes));
      const bytes = await maybeJoin(logRef, pieces, offset, end);
      if (bytes?.length === end - offset) return { bytes, totalBytes };
    }
    throw new Error(`A piece of the log ${logRef} is missing from its store.`);
  }

  /** Pieces hold whole lines and are compressed as they are written, so there is nothing left to do. */
  async function finalize(logRef: string): Promise<{ isCompressed: boolean }> {
    return { isCompressed: (await shelf.pieces(logRef)).some((piece) => piece.isCompressed) };
  }

  return { pacing: shelf.pacing, begin, finalize, read, delete: shelf.delete, list: shelf.list };
}

function endOf(piece: Piece | undefined): number {
  return piece ? piece.offset + piece.lengthBytes : 0;
}
