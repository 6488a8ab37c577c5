import { readFileSync, realpathSync, statSync } from 'node:fs';
import { resolve } from 'node:path';
import type { AdapterPlace } from '../../core/adapters/protocol.ts';
import { isWithin } from './files/paths.ts';

/**
 * Reads a text file whose content the agent will see. An agent could make that file a link to a secret, so this reads
 * only what its sandbox shows.
 */
export function readAsAgent({ cwd, sandbox }: AdapterPlace, path: string, maxBytes: number): string {
  const realPath = realpathSync(resolve(cwd, path));
  const mount = sandbox?.mounts.findLast((outer) => isWithin(realPath, outer.path));
  if (sandbox && (mount?.access ?? 'hidden') === 'hidden') throw new Error('it leads out of the sandbox');
  const stats = statSync(realPath);
  if (!stats.isFile()) throw new Error('it is not a file');
  if (stats.size > maxBytes) throw new Error(`it has more than ${maxBytes} bytes`);
  const bytes = readFileSync(realPath);
  // Windows PowerShell saves text as UTF-16. The decoder drops the mark at the start of either encoding.
  return new TextDecoder(bytes[0] === 0xff && bytes[1] === 0xfe ? 'utf-16le' : 'utf-8').decode(bytes);
}
