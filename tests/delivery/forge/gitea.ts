// A real Gitea on loopback, with SQLite, in a folder of its own.
import { execFile, execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import { chownSync, copyFileSync, existsSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { delimiter, join } from 'node:path';
import { promisify } from 'node:util';
import { apiAt } from '../../support/api.ts';
import { freePort } from '../../support/stack.ts';
import { until } from '../../support/until.ts';

const PASSWORD = 'made-up-password-1';

function findGitea() {
  const path = (process.env.PATH ?? '')
    .split(delimiter)
    .map((folder) => join(folder, 'gitea'))
    .find(existsSync);
  if (path) return path;
  throw new Error(
    'These tests need "gitea" on PATH. Install it with "micromamba create -p DIR -c conda-forge gitea", and add DIR/bin to PATH.',
  );
}

/** Gitea refuses to run as root. */
function ordinaryUser() {
  const idOf = (flag: string) => Number(execFileSync('id', [flag, 'nobody']));
  return process.getuid?.() === 0 ? { uid: idOf('-u'), gid: idOf('-g') } : undefined;
}

const settingsFor = (folder: string, port: number) => `
WORK_PATH = ${folder}
[server]
HTTP_ADDR = 127.0.0.1
HTTP_PORT = ${port}
ROOT_URL = http://127.0.0.1:${port}/
DISABLE_SSH = true
OFFLINE_MODE = true
[database]
DB_TYPE = sqlite3
SQLITE_JOURNAL_MODE = WAL
SQLITE_TIMEOUT = 60000
[security]
INSTALL_LOCK = true
[cron.update_checker]
ENABLED = false
[actions]
ENABLED = false
[log]
LEVEL = Warn
`;

/** `owner` is an administrator. The others are users, whose tokens have the one scope that the docs name. */
export async function startGitea() {
  const installed = findGitea();
  const folder = mkdtempSync(join(tmpdir(), 'systole-gitea-'));
  const port = await freePort();
  const origin = `http://127.0.0.1:${port}`;
  const user = ordinaryUser();
  // Another user may be unable to read the folder where it is installed.
  const program = user ? join(folder, 'gitea') : installed;
  const settings = join(folder, 'app.ini');
  writeFileSync(settings, settingsFor(folder, port));
  if (user) {
    copyFileSync(installed, program);
    for (const path of [folder, settings]) chownSync(path, user.uid, user.gid);
  }
  const options = { ...user, cwd: folder, env: { PATH: process.env.PATH, HOME: folder, GITEA_WORK_DIR: folder } };
  const run = (...args: string[]) => promisify(execFile)(program, ['-c', settings, ...args], options);
  await run('migrate');
  await run(
    ...['admin', 'user', 'create', '--admin', '--username=owner', '--email=owner@example.test'],
    ...[`--password=${PASSWORD}`, '--must-change-password=false'],
  );
  const server = spawn(program, ['-c', settings, 'web'], { ...options, stdio: ['ignore', 'ignore', 'inherit'] });
  const exited = once(server, 'exit');
  await until('Gitea to answer', () =>
    fetch(`${origin}/api/healthz`).then(
      ({ ok }) => ok,
      () => false,
    ),
  );

  async function signIn(name: string, scope: string) {
    const authorization = `Basic ${btoa(`${name}:${PASSWORD}`)}`;
    const request = { name: 'test', scopes: [scope] };
    const { body } = await apiAt(origin).call('POST', `/v1/users/${name}/tokens`, request, { authorization });
    return { ...apiAt(origin, body.sha1), token: body.sha1 as string };
  }
  const owner = await signIn('owner', 'all');
  async function addUser(username: string) {
    const email = `${username}@example.test`;
    await owner.post('/v1/admin/users', { username, email, password: PASSWORD, must_change_password: false });
    return signIn(username, 'write:repository');
  }
  return {
    origin,
    owner,
    bot: await addUser('bot'),
    writer: await addUser('writer'),
    reader: await addUser('reader'),
    async destroy() {
      server.kill('SIGKILL');
      await exited;
      rmSync(folder, { recursive: true, force: true, maxRetries: 3 });
    },
  };
}
