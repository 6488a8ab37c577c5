import { type FileHandle, open } from 'node:fs/promises';

/** Logs may hold anything that an agent saw. */
const PRIVATE_FILE = 0o600;
export const PRIVATE_FOLDER = 0o700;

export async function withFile<T>(path: string, flags: string, use: (file: FileHandle) => Promise<T>): Promise<T> {
  const file = await open(path, flags, PRIVATE_FILE);
  try {
    return await use(file);
  } finally {
    await file.close();
  }
}

export async function readAt(file: FileHandle, offset: number, lengthBytes: number): Promise<Buffer> {
  if (lengthBytes <= 0) return Buffer.alloc(0);
  const { buffer, bytesRead } = await file.read(Buffer.allocUnsafe(lengthBytes), 0, lengthBytes, offset);
  return buffer.subarray(0, bytesRead);
}

export async function writeAt(file: FileHandle, offset: number, bytes: Buffer): Promise<void> {
  // A nearly full disk accepts part of a write, and reports an error only on the next write.
  for (let done = 0; done < bytes.length; ) {
    done += (await file.write(bytes, done, bytes.length - done, offset + done)).bytesWritten;
  }
}

export async function unlessMissing<T>(operation: Promise<T>): Promise<T | undefined> {
  try {
    return await operation;
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code === 'ENOENT') return undefined;
    throw error;
  }
}
