import { resolve } from 'node:path';
import { parseEnv } from 'node:util';
import { readText, workingFolder } from './files/text.ts';

/** A variable that is already set wins over the file. Node's own reader would keep a byte-order mark in the first name. */
export function loadEnvFile(path: string): void {
  for (const [name, value] of Object.entries(parseEnv(readText(resolve(workingFolder(), path), path))))
    process.env[name] ??= value;
}
