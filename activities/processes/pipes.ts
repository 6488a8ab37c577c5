// Node's "pipes" are sockets, which Linux cannot open by name, so `echo failed > /dev/stderr` would fail. Node has no
// pipe(2), so real pipes are made from FIFOs that are opened and then unlinked.
import { execFileSync } from 'node:child_process';
import { closeSync, constants, mkdtempSync, openSync, rmSync } from 'node:fs';
import { Socket } from 'node:net';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import type { Readable } from 'node:stream';

/** Creating FIFOs needs a `mkfifo` process, so they are created in batches. */
const BATCH_SIZE = 64;

export interface Pipe {
  readFd: number;
  writeFd: number;
}

const spares: Pipe[] = [];
let areAvailable = process.platform === 'linux';

/** Undefined if pipes are not needed or cannot be created. The caller then uses Node's sockets. */
export function maybeTakePipe(warn: (fields: object, message: string) => void): Pipe | undefined {
  try {
    if (areAvailable && spares.length === 0) makeSpares();
  } catch (error) {
    areAvailable = false;
    const message = 'Pipes could not be made, so agents cannot open /dev/stdout by name. Check mkfifo and TMPDIR.';
    warn({ cause: String(error) }, message);
  }
  return spares.pop();
}

/** Call it after the program has started, and so has its own copy of the write end. */
export function readFrom({ readFd, writeFd }: Pipe): Readable {
  closeSync(writeFd);
  return new Socket({ fd: readFd, readable: true, writable: false });
}

export function discard({ readFd, writeFd }: Pipe): void {
  closeSync(writeFd);
  closeSync(readFd);
}

function makeSpares(): void {
  const folder = mkdtempSync(join(tmpdir(), 'systole-pipes-'));
  try {
    const paths = Array.from({ length: BATCH_SIZE }, (_, index) => join(folder, String(index)));
    execFileSync('mkfifo', paths, { stdio: 'ignore' });
    for (const path of paths) {
      // In this order, neither open blocks.
      const readFd = openSync(path, constants.O_RDONLY | constants.O_NONBLOCK);
      spares.push({ readFd, writeFd: openSync(path, constants.O_WRONLY) });
    }
  } finally {
    rmSync(folder, { recursive: true, force: true });
  }
}
