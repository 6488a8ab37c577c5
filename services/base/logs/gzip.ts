import { promisify } from 'node:util';
import { gunzip, gzip } from 'node:zlib';

/** A run's end waits for compression, so speed counts for more than the last few percent. */
const LEVEL = 3;

export function compress(plain: Buffer): Promise<Buffer> {
  return promisify(gzip)(plain, { level: LEVEL });
}

export function decompress(compressed: Buffer): Promise<Buffer> {
  return promisify(gunzip)(compressed);
}
