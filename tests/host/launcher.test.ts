import { execFile, spawn } from 'node:child_process';
import { once } from 'node:events';
import { cpSync, mkdirSync, rmSync, writeFileSync } from 'node:fs';
import { delimiter, dirname, join } from 'node:path';
import { promisify } from 'node:util';
import { expect, onTestFinished, test } from 'vitest';
import { installation } from '../../cli/installation.ts';
import { scratchFolder, writeScript } from './support.ts';

// Building the real outputs takes long, and every other test runs them. Here each is a copy of its entry file.
const COPYING_BUILD = `
  import { cpSync, readFileSync } from 'node:fs';
  const [name, given, path] = process.argv.slice(2);
  const entry = name === 'prisma' ? given + '/client.prisma' : given;
  if (readFileSync(entry, 'utf8') === 'broken') process.exit(1);
  cpSync(entry, path);`;
const ENTRIES = [
  'prisma/schema/client.prisma',
  'activities/processes/process-host.ts',
  'workflows/index.ts',
  'web/vite.config.ts',
];
const EVERYTHING = ['database client', 'server', 'process host', 'workflows', 'dashboard'].map(
  (name) => `Building the ${name}…`,
);

const lock = (version) => JSON.stringify({ packages: { '': {}, 'node_modules/library': { version } } });

/** A checkout with the real launcher and npm scripts, whose `npm ci` only records the lock as installed. */
function freshClone() {
  const root = scratchFolder();
  const write = (path, content) => {
    mkdirSync(dirname(join(root, path)), { recursive: true });
    writeFileSync(join(root, path), content);
  };
  for (const path of ['bin', 'scripts', 'package.json']) {
    cpSync(join(installation.rootPath, path), join(root, path), { recursive: true });
  }
  for (const entry of ENTRIES) write(entry, '');
  write('cli/main.ts', 'console.log(JSON.stringify(process.argv.slice(2)))');
  write('scripts/build.mjs', COPYING_BUILD);
  write('package-lock.json', lock('1.0.0'));
  const tools = scratchFolder();
  writeScript(join(tools, 'npm'), 'mkdir -p node_modules; cp package-lock.json node_modules/.package-lock.json');

  async function launch(args = ['build'], variables = {}) {
    const env = { PATH: `${tools}${delimiter}${process.env.PATH}`, ...variables };
    const { stdout, stderr } = await promisify(execFile)(process.execPath, ['scripts/launch.mjs', ...args], {
      cwd: root,
      env,
    });
    return { stdout, steps: stderr.split('\n').filter((line) => /^(Installing|Building)/.test(line)) };
  }
  return { root, write, launch };
}

test('a fresh clone installs, builds and runs the command, and the next launch only runs the command', async () => {
  const { launch } = freshClone();
  const command = ['systole', 'wake', 'two words', '--json'];
  const stdout = '["wake","two words","--json"]\n';

  expect(await launch(command)).toEqual({ stdout, steps: ['Installing dependencies…', ...EVERYTHING] });
  expect(await launch(command)).toEqual({ stdout, steps: [] });
});

test('only outputs that are out of date are rebuilt', async () => {
  const { root, write, launch } = freshClone();
  await launch();

  write('web/page.tsx', 'new');
  expect((await launch(['build'], { SYSTOLE_SKIP_WEB_BUILD: '1' })).steps).toEqual([]);
  expect((await launch()).steps).toEqual(['Building the dashboard…']);

  write('prisma/schema/client.prisma', 'changed');
  expect((await launch()).steps).toEqual(['Building the database client…', 'Building the server…']);

  rmSync(join(root, 'dist/process-host.mjs'));
  expect((await launch()).steps).toEqual(['Building the process host…']);

  write('package-lock.json', lock('2.0.0'));
  expect((await launch()).steps).toEqual(['Installing dependencies…', ...EVERYTHING]);
});

test('launches at the same moment do each step only once in total', async () => {
  const { launch } = freshClone();

  const launches = await Promise.all([launch(), launch(), launch()]);

  expect(launches.flatMap(({ steps }) => steps)).toEqual(['Installing dependencies…', ...EVERYTHING]);
});

test('after a failed build the old build is not run, and the next launch builds again', async () => {
  const { write, launch } = freshClone();
  await launch();

  write('web/vite.config.ts', 'broken');
  await expect(launch(['systole'])).rejects.toMatchObject({
    code: 1,
    stdout: '',
    stderr: expect.stringContaining('Building the dashboard failed'),
  });

  write('web/vite.config.ts', '');
  expect((await launch()).steps).toEqual(['Building the dashboard…']);
});

test('the server is the only child of `npm start`, and SIGTERM to npm reaches it', async () => {
  const { root, write, launch } = freshClone();
  write(
    'cli/main.ts',
    "process.on('SIGTERM', () => process.exit(7)); process.stdin.resume(); console.log(process.ppid)",
  );
  await launch();
  const npm = spawn('npm', ['start', '--silent'], { cwd: root });
  onTestFinished(() => void npm.stdin.destroy());

  expect(Number.parseInt((await once(npm.stdout, 'data'))[0], 10)).toBe(npm.pid);
  npm.kill('SIGTERM');

  expect(await once(npm, 'exit')).toEqual([7, null]);
});
