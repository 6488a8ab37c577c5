import { closeSync, openSync, readSync, realpathSync } from 'node:fs';
import { isAbsolute, relative, resolve, sep } from 'node:path';
import { OperatorError } from '../../core/errors.ts';
import { MEBIBYTE } from '../../core/limits.ts';
import { messageOf } from '../../core/text.ts';

export const MAX_FILE_BYTES = 5 * MEBIBYTE;

/** Where the user typed the command. `npm run` moves to the package's folder first. */
export function workingFolder(): string {
  return (process.env.npm_package_name === 'systole' && process.env.INIT_CWD) || process.cwd();
}

/** Reads UTF-8, or UTF-16 with a byte-order mark, with any line endings. `name` is for error messages. */
export function readText(path: string, name = path, maxBytes = MAX_FILE_BYTES): string {
  const bytes = readBytes(path, name, maxBytes);
  const encoding = { fffe: 'utf-16le', feff: 'utf-16be' }[bytes.subarray(0, 2).toString('hex')] ?? 'utf-8';
  const text = new TextDecoder(encoding).decode(bytes).replace(/\r\n?/g, '\n');
  const isDamaged = text.includes('\0') || (text.includes('\uFFFD') && !bytes.includes('\uFFFD'));
  if (!isDamaged) return text;
  const line = text.slice(0, text.search(/[\0\uFFFD]/)).split('\n').length;
  throw new OperatorError(`${name}:${line}: This line is not UTF-8 text. Save the file as UTF-8.`);
}

/** Reads in pieces, because a pipe or a device has no size to check first. */
function readBytes(path: string, name: string, maxBytes: number): Buffer {
  const pieces: Buffer[] = [];
  const piece = Buffer.allocUnsafe(65_536);
  let total = 0;
  let descriptor: number | undefined;
  try {
    descriptor = openSync(path, 'r');
    for (let count = 1; count > 0 && total <= maxBytes; total += count) {
      count = readSync(descriptor, piece);
      pieces.push(Buffer.from(piece.subarray(0, count)));
    }
  } catch (error) {
    throw new OperatorError(`${name} cannot be read (${messageOf(error)}). Check the path.`);
  } finally {
    if (descriptor !== undefined) closeSync(descriptor);
  }
  if (total > maxBytes)
    throw new OperatorError(`${name} is larger than ${maxBytes / MEBIBYTE} MiB, which is the limit.`);
  return Buffer.concat(pieces);
}

/** For a path that a file from elsewhere names. Neither `..` nor a link may lead out of the folder. */
export function pathInside(folder: string, path: string): string {
  let real: string;
  try {
    real = realpathSync(resolve(folder, path));
  } catch {
    throw new OperatorError(`There is no file "${path}" in ${folder}.`);
  }
  const way = relative(realpathSync(folder), real);
  if (way.split(sep)[0] === '..' || isAbsolute(way))
    throw new OperatorError(`"${path}" leads out of ${folder}, so it was not read. Copy it into that folder.`);
  return real;
}
