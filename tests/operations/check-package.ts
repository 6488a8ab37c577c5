// Installs Systole in an empty folder as a user would, and runs a heartbeat on it. It needs the npm registry.
//
//   npx tsx tests/operations/check-package.ts [tarball | git]
import assert from 'node:assert/strict';
import { execFileSync } from 'node:child_process';
import { existsSync, mkdirSync, mkdtempSync, readdirSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { installation } from '../../cli/installation.ts';
import { endOf } from '../support/actor.ts';
import { type Stack, startStack } from '../support/stack.ts';

/** The variables that `npx` and `npm run` set describe this checkout, and a user's installation would not have them. */
const USERS_ENV = Object.fromEntries(
  Object.entries(process.env).filter(([name]) => !/^(SYSTOLE_|npm_package_|npm_config_local_prefix)/.test(name)),
);

function npm(cwd: string, ...args: string[]) {
  execFileSync('npm', [...args, '--loglevel=error'], { cwd, env: USERS_ENV, stdio: 'inherit' });
}

const SOURCES: Record<string, (folder: string) => string> = {
  tarball(folder) {
    npm(installation.rootPath, 'pack', '--pack-destination', folder);
    return join(folder, readdirSync(folder)[0]);
  },
  /** The last commit, without uncommitted changes. */
  git: () => `git+${pathToFileURL(installation.rootPath)}`,
};

async function checkDashboard({ origin }: Stack) {
  const page = await (await fetch(origin, { headers: { accept: 'text/html' } })).text();
  const assets = [...page.matchAll(/(?:src|href)="(\/[^"]+\.(?:js|css))"/g)].map(([, path]) => path);
  assert(assets.length > 0, `The dashboard names no script: ${page}`);
  for (const path of assets)
    assert.match((await fetch(origin + path)).headers.get('content-type') ?? '', /javascript|css/, path);
}

async function checkHeartbeat({ api }: Stack) {
  const company = await api.post('/companies', { name: 'Acme' });
  const adapterConfig = { command: 'echo', args: ['Installed and beating'] };
  const agent = await api.post(`/companies/${company.id}/agents`, { name: 'Echo', adapterConfig });
  const { status, stdoutExcerpt } = await endOf(api, await api.post(`/agents/${agent.id}/wakeup`));
  assert.deepEqual({ status, stdoutExcerpt }, { status: 'succeeded', stdoutExcerpt: 'Installed and beating\n' });

  // These two commands load code that `start` does not load.
  assert.equal((await api.get('/openapi.json')).info.version, installation.version);
  const key = await api.post(`/agents/${agent.id}/keys`, { name: 'Key' });
  const listTools = { jsonrpc: '2.0', id: 1, method: 'tools/list' };
  const { body } = await api.call('POST', '/mcp', listTools, { authorization: `Bearer ${key.token}` });
  assert(body.result.tools.length > 0);
}

const [source = 'tarball'] = process.argv.slice(2);
assert(Object.hasOwn(SOURCES, source), `Name one of: ${Object.keys(SOURCES).join(', ')}.`);
const folder = mkdtempSync(join(tmpdir(), 'systole-package-'));
try {
  const spec = SOURCES[source](folder);
  const project = join(folder, 'empty folder');
  mkdirSync(project);
  npm(project, 'install', '--prefix', project, '--no-audit', '--no-fund', '--prefer-offline', spec);
  for (const tool of ['typescript', 'esbuild', 'prisma', 'vite'])
    assert(!existsSync(join(project, 'node_modules', tool)), `${tool} was installed, and only a build needs it.`);

  const stack = await startStack({ bin: join(project, 'node_modules/.bin/systole') });
  try {
    await checkHeartbeat(stack);
    await checkDashboard(stack);
  } finally {
    await stack.destroy();
  }
  console.log(`Installed from ${source}, Systole serves its dashboard and runs a heartbeat.`);
} finally {
  rmSync(folder, { recursive: true, force: true });
}
