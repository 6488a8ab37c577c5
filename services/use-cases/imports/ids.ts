import { createHash } from 'node:crypto';

/** The same parts always give the same UUID (version 8). So an import that runs again finds its own rows. */
export function importedId(...parts: string[]): string {
  const hash = createHash('sha256').update(JSON.stringify(parts)).digest('hex');
  return hash.replace(/^(.{8})(.{4}).(.{3}).(.{3})(.{12}).*/, '$1-$2-8$3-8$4-$5');
}
