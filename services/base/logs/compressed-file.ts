// A compressed log is a series of gzip members, which `zcat` reads as one file. An index records where each member
// ends, so a read decompresses only the blocks that it needs.

import { readFile, rm } from 'node:fs/promises';
import { promisify } from 'node:util';
import { gunzip, gzip } from 'node:zlib';
import { readAt, withFile, writeAt } from './files.ts';
import type { LogRange } from './store.ts';

const BLOCK_BYTES = 1024 * 1024;

interface BlockIndex {
  totalBytes: number;
  blockBytes: number;
  /** Offsets in the compressed file. */
  blockEnds: number[];
}

function pathsOf(plainPath: string): { blocksPath: string; indexPath: string } {
  return { blocksPath: `${plainPath}.gz`, indexPath: `${plainPath}.gz.index` };
}

/** Deletes the plain file last, after its replacement is on disk. Readers use it as long as it exists. */
export async function compressFile(plainPath: string, totalBytes: number): Promise<void> {
  const { blocksPath, indexPath } = pathsOf(plainPath);
  const index: BlockIndex = { totalBytes, blockBytes: BLOCK_BYTES, blockEnds: [] };
  await withFile(plainPath, 'r', async (plain) => {
    try {
      await withFile(blocksPath, 'w', async (blocks) => {
        for (let offset = 0, end = 0; offset < totalBytes; offset += BLOCK_BYTES) {
          const block = await compress(await readAt(plain, offset, Math.min(BLOCK_BYTES, totalBytes - offset)));
          await writeAt(blocks, end, block);
          end += block.length;
          index.blockEnds.push(end);
        }
        await blocks.sync();
      });
      await withFile(indexPath, 'w', (file) => file.writeFile(JSON.stringify(index)).then(() => file.sync()));
    } catch (error) {
      await deleteCompressedFile(plainPath);
      throw error;
    }
  });
  await rm(plainPath, { force: true });
}

export async function readCompressedFile(plainPath: string, offset: number, lengthBytes: number): Promise<LogRange> {
  const { blocksPath, indexPath } = pathsOf(plainPath);
  const { totalBytes, blockBytes, blockEnds }: BlockIndex = JSON.parse(await readFile(indexPath, 'utf8'));
  const end = Math.min(offset + lengthBytes, totalBytes);
  if (offset >= end) return { bytes: Buffer.alloc(0), totalBytes };

  const firstBlock = Math.floor(offset / blockBytes);
  const from = blockEnds[firstBlock - 1] ?? 0;
  const to = blockEnds[Math.ceil(end / blockBytes) - 1] ?? from;
  const plain = await decompress(await withFile(blocksPath, 'r', (file) => readAt(file, from, to - from)));
  const plainOffset = firstBlock * blockBytes;
  return { bytes: plain.subarray(offset - plainOffset, end - plainOffset), totalBytes };
}

export async function deleteCompressedFile(plainPath: string): Promise<void> {
  const { blocksPath, indexPath } = pathsOf(plainPath);
  await rm(indexPath, { force: true });
  await rm(blocksPath, { force: true });
}

/** A run's end waits for compression, so speed matters more than size. */
const LEVEL = 3;

export function compress(plain: Buffer): Promise<Buffer> {
  return promisify(gzip)(plain, { level: LEVEL });
}

export function decompress(compressed: Buffer): Promise<Buffer> {
  return promisify(gunzip)(compressed);
}
