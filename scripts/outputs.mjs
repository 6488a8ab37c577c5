import { createHash } from 'node:crypto';
import { existsSync, readdirSync, readFileSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';

export const root = fileURLToPath(new URL('..', import.meta.url));

/**
 * @typedef {object} Output
 * @property {string} name Its builder in build.mjs, and its stamp.
 * @property {string} title
 * @property {string} entry
 * @property {string} path
 * @property {string[]} sources The files and folders that it is made from.
 */

const TOOLING = ['package-lock.json', 'scripts/build.mjs'];
const NOT_SOURCES = new Set(['generated', 'node_modules']);

/** @type {Output[]} In the order in which they are built. */
const OUTPUTS = [
  {
    name: 'prisma',
    title: 'the database client',
    entry: 'prisma/schema',
    path: 'prisma/generated/client.ts',
    sources: ['prisma/schema'],
  },
  {
    name: 'cli',
    title: 'the server',
    entry: 'cli/main.ts',
    path: 'dist/main.js',
    sources: ['activities', 'api', 'cli', 'core', 'prisma', 'scripts', 'services', 'temporal', 'workflows'],
  },
  {
    name: 'processHost',
    title: 'the process host',
    entry: 'activities/processes/process-host.ts',
    path: 'dist/process-host.mjs',
    sources: ['activities/processes', 'activities/sandbox', 'core'],
  },
  {
    name: 'workflows',
    title: 'the workflows',
    entry: 'workflows/index.ts',
    path: 'dist/workflows.cjs',
    sources: ['core', 'workflows'],
  },
  {
    name: 'web',
    title: 'the dashboard',
    entry: 'web/vite.config.ts',
    path: 'dist/web/index.html',
    sources: ['core', 'web'],
  },
];

/** @type {(output: Output) => string} */
export const stampPath = (output) => join(root, 'dist/.stamps', output.name);

/** @returns {(Output & { stamp: string })[]} The missing or outdated outputs, each with its new stamp. */
export function staleOutputs() {
  return OUTPUTS.filter(({ name }) => name !== 'web' || process.env.SYSTOLE_SKIP_WEB_BUILD !== '1')
    .map((output) => ({ ...output, stamp: fingerprint([...TOOLING, ...output.sources]) }))
    .filter((output) => !existsSync(join(root, output.path)) || readIfPresent(stampPath(output)) !== output.stamp);
}

export function dependenciesAreStale() {
  const installed = lockedPackages('node_modules/.package-lock.json');
  return Object.entries(lockedPackages('package-lock.json')).some(([path, { version, optional }]) => {
    const isExcused = path === '' || (optional && !installed[path]);
    return !isExcused && installed[path]?.version !== version;
  });
}

/** @type {(lock: string) => Record<string, { version: string, optional?: boolean }>} */
const lockedPackages = (lock) => JSON.parse(readIfPresent(join(root, lock)) ?? '{}').packages ?? {};

/** @type {(path: string) => string | undefined} */
const readIfPresent = (path) => (existsSync(path) ? readFileSync(path, 'utf8') : undefined);

/**
 * Hashes the content, because a checkout or a copy changes modification times.
 * @type {(sources: string[]) => string}
 */
function fingerprint(sources) {
  const hash = createHash('sha256');
  for (const file of sources.flatMap(filesUnder)) hash.update(`${file}\0`).update(readFileSync(join(root, file)));
  return hash.digest('hex');
}

/** @type {(path: string) => string[]} */
function filesUnder(path) {
  const stats = statSync(join(root, path), { throwIfNoEntry: false });
  if (!stats?.isDirectory()) return stats ? [path] : [];
  return readdirSync(join(root, path))
    .filter((name) => !NOT_SOURCES.has(name))
    .sort()
    .flatMap((name) => filesUnder(join(path, name)));
}
