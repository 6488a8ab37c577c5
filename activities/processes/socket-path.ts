import { mkdtempSync, rmSync, symlinkSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { basename, dirname, join } from 'node:path';

/** The kernel's limit is 104 bytes on macOS and 108 on Linux. Node cuts a longer path without an error. */
const MAX_SOCKET_PATH_BYTES = 100;

/** Gives `use` a name for the socket that is short enough to listen on or connect to, however deep the home is. */
export async function withShortPath<Result>(path: string, use: (path: string) => Promise<Result>): Promise<Result> {
  if (Buffer.byteLength(path) <= MAX_SOCKET_PATH_BYTES) return use(path);
  const folder = mkdtempSync(join(tmpdir(), 'systole-'));
  try {
    symlinkSync(dirname(path), join(folder, 'to'));
    return await use(join(folder, 'to', basename(path)));
  } finally {
    rmSync(folder, { recursive: true });
  }
}
