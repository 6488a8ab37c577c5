import { randomBytes } from 'node:crypto';
import { mkdir, readdir, rm, rmdir, stat, truncate, writeFile } from 'node:fs/promises';
import { dirname, join } from 'node:path';
import { isUuid } from '../../../core/text.ts';
import { compressFile, deleteCompressedFile, readCompressedFile } from './compressed-file.ts';
import { PRIVATE_FOLDER, readAt, unlessMissing, withFile, writeAt } from './files.ts';
import type { LogAppender, LogRange, LogStore } from './store.ts';

const RESERVE_BYTES = 64 * 1024;

export function createLocalFileStore(basePath: string, shouldCompress: boolean): LogStore {
  /** This file is deleted when the disk is full, to make room for the line that reports it. */
  const reservePath = join(basePath, '.reserve');
  let hasReserve = false;

  async function createReserve(): Promise<void> {
    hasReserve = true;
    // Random bytes, so that a compressing file system must allocate the space. On failure, the next log tries again.
    await writeFile(reservePath, randomBytes(RESERVE_BYTES)).catch(() => {
      hasReserve = false;
    });
  }

  async function begin(logRef: string, offset: number): Promise<LogAppender> {
    const path = join(basePath, logRef);
    const create = (): Promise<boolean> => withFile(path, 'w', async () => true);
    // The plain file is missing if the log was finished and compressed. Nothing is added to it then.
    if (offset > 0) await unlessMissing(truncate(path, offset));
    else if (!(await unlessMissing(create())))
      await mkdir(dirname(path), { recursive: true, mode: PRIVATE_FOLDER }).then(create);
    if (!hasReserve) await createReserve();

    let storedBytes = offset;
    async function append(lines: Buffer): Promise<void> {
      // Opened each time, because writes to a deleted file or a replaced disk would be lost without an error.
      await withFile(path, 'r+', (file) => writeAt(file, storedBytes, lines));
      storedBytes += lines.length;
    }
    async function appendFromReserve(line: Buffer): Promise<void> {
      hasReserve = false;
      await Promise.all([truncate(path, storedBytes), rm(reservePath, { force: true })]);
      await append(line);
    }
    return { append, appendFromReserve };
  }

  async function finalize(logRef: string, totalBytes: number): Promise<{ isCompressed: boolean }> {
    const path = join(basePath, logRef);
    const plain = await unlessMissing(stat(path));
    if (!plain) return { isCompressed: (await read(logRef, 0, 0)) !== undefined };
    if (plain.size !== totalBytes) await truncate(path, totalBytes);
    if (!shouldCompress || totalBytes === 0) return { isCompressed: false };
    await compressFile(path, totalBytes);
    return { isCompressed: true };
  }

  async function read(logRef: string, offset: number, lengthBytes: number): Promise<LogRange | undefined> {
    const path = join(basePath, logRef);
    const plain = withFile(path, 'r', async (file): Promise<LogRange> => {
      const { size } = await file.stat();
      return { bytes: await readAt(file, offset, Math.min(lengthBytes, size - offset)), totalBytes: size };
    });
    return (await unlessMissing(plain)) ?? unlessMissing(readCompressedFile(path, offset, lengthBytes));
  }

  async function deleteLog(logRef: string): Promise<void> {
    const path = join(basePath, logRef);
    await deleteCompressedFile(path);
    await rm(path, { force: true });
    // Remove the agent's folder and then the company's. rmdir fails unless they are empty.
    await rmdir(dirname(path))
      .then(() => rmdir(dirname(dirname(path))))
      .catch(() => {});
  }

  async function namesIn(folder: string): Promise<string[]> {
    return ((await unlessMissing(readdir(join(basePath, folder)))) ?? []).sort();
  }

  async function* list(afterRef: string): AsyncIterable<string> {
    const isUnfinished = (folder: string): boolean => folder >= afterRef.slice(0, folder.length);
    for (const companyId of (await namesIn('.')).filter(isUuid).filter(isUnfinished)) {
      const folders = (await namesIn(companyId)).filter(isUuid).map((agentId) => `${companyId}/${agentId}`);
      for (const folder of folders.filter(isUnfinished)) {
        const refs = (await namesIn(folder)).map((name) => `${folder}/${name.replace(/\.gz(\.index)?$/, '')}`);
        yield* new Set(refs.filter((logRef) => logRef > afterRef));
      }
    }
  }

  const pacing = { flushDelayMs: 0, timeoutMs: 2_000, maxBytes: 1024 ** 3 };
  return { pacing, begin, finalize, read, delete: deleteLog, list };
}
