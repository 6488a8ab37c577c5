// A sandboxed agent on a whole instance of the test's own: under root, and under an ordinary user.
import { execFileSync, spawnSync } from 'node:child_process';
import { chmodSync, mkdtempSync, readdirSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { installation } from '../../cli/installation.ts';
import { findTemporalCli } from '../../temporal/embedded/cli.ts';
import { openCompany } from '../support/product.ts';
import { type StackOptions, startStack } from '../support/stack.ts';
import { checkout, write } from './harness.ts';

const NOBODY = 65_534;
const USERS = process.getuid() === 0 ? ['root', 'an ordinary user'] : ['an ordinary user'];

/** Starts Systole as `nobody`, from copies of what that user cannot read. */
async function asNobody(): Promise<StackOptions> {
  const folder = mkdtempSync(join(tmpdir(), 'systole-nobody-'));
  onTestFinished(() => rmSync(folder, { recursive: true, force: true }));
  chmodSync(folder, 0o777);
  const reachable = (path: string, name: string) => {
    if (spawnSync('test', ['-r', path], { uid: NOBODY, gid: NOBODY }).status === 0) return path;
    execFileSync('cp', ['-RL', path, join(folder, name)]);
    return join(folder, name);
  };
  const main = join(reachable(installation.rootPath, 'systole'), 'bin/systole.mjs');
  const launcher = `process.setgroups([]); process.setgid(${NOBODY}); process.setuid(${NOBODY}); await import('${main}');`;
  const env = {
    HOME: folder,
    PATH: `${dirname(process.execPath)}:/usr/bin:/bin`,
    SYSTOLE_HOME: join(folder, 'home'),
    SYSTOLE_TEMPORAL_CLI: reachable((await findTemporalCli({ logger: console })).path, 'temporal'),
  };
  return { bin: write(join(folder, 'launcher.mjs'), launcher), env };
}

const commandLines = () =>
  readdirSync('/proc').flatMap((pid) => {
    try {
      return readFileSync(`/proc/${pid}/cmdline`, 'utf8');
    } catch {
      return [];
    }
  });

const PROJECT = `
  mkdir -p helper project && echo '{"name": "helper", "version": "1.0.0"}' > helper/package.json && cd project
  echo '{"scripts": {"test": "node test.js"}}' > package.json
  echo 'const server = require("http").createServer((_, answer) => answer.end("ok")).listen(0, async () => {
    const text = await (await fetch("http://localhost:" + server.address().port)).text();
    process.exit(text === "ok" ? 0 : 1);
  });' > test.js`;

test.each(USERS)(
  'under %s, an agent works with git, npm and its own server, and reaches nothing else',
  async (user) => {
    const isSwitched = user !== 'root' && process.getuid() === 0;
    const stack = await startStack(isSwitched ? await asNobody() : {});
    onTestFinished(stack.destroy);
    const company = await openCompany(stack);
    const { temporal, databaseUrl, pid } = stack.instance();
    const [temporalPort, postgresPort] = [temporal.address.split(':').at(-1), new URL(databaseUrl).port];
    const stray = `stray-${crypto.randomUUID()}`;
    const allowed = {
      board: 'curl -fs -H "Authorization: Bearer $PAPERCLIP_API_KEY" $PAPERCLIP_API_URL/api/agents/me',
      npm: `${PROJECT}\nnpm install --offline --no-audit --no-update-notifier ../helper && [ -e node_modules/helper ]`,
      'its own server': 'cd project && npm test --no-update-notifier',
      git: 'cd project && git init && git add package.json && git commit -m First',
      'a daemon': `setsid env -i bash -c 'exec -a ${stray} sleep 20' &`,
    };
    const forbidden = {
      home: `cat ${stack.home}/secrets-key`,
      'instance file': `cat ${stack.home}/instance.json`,
      // The token is split, so that this script's own command line does not match.
      "server's environment": `cat /proc/[0-9]*/environ | grep -a 'SYSTOLE_BOARD''_TOKEN'`,
      "server's process": `kill -0 ${pid}`,
      capabilities: "grep -E '^Cap(Prm|Eff):.*[1-9a-f]' /proc/self/status",
      Temporal: `exec 3<>/dev/tcp/127.0.0.1/${temporalPort}`,
      PostgreSQL: `exec 3<>/dev/tcp/127.0.0.1/${postgresPort}`,
    };
    const tunnels = [temporalPort, postgresPort].map(
      (port) => `curl -s -m 20 -p --noproxy '' -o /dev/null -w '%{http_connect}\\n' http://127.0.0.1:${port}`,
    );

    async function run(tries: Record<string, string>, sandbox: object, more: string[] = []) {
      const lines = Object.entries(tries).map(([name, command]) => `(${command}\n) >&2 && echo "${name}"`);
      const config = { command: 'bash', args: ['-c', ['id -u', ...lines, ...more, 'true'].join('\n')] };
      const agent = await company.agent({ config, runtimeConfig: { sandbox } });
      const ended = await company.ended(await agent.wake());
      expect(ended.status, ended.error).toBe('succeeded');
      return { ...ended, agent, printed: ended.stdoutExcerpt.trim().split('\n') };
    }

    const inside = await run({ ...allowed, ...forbidden }, { enabled: true, allowHosts: ['*'] }, tunnels);

    const uid = String(isSwitched ? NOBODY : process.getuid());
    expect(inside.printed, inside.stderrExcerpt).toEqual([uid, ...Object.keys(allowed), '403', '403']);
    expect(commandLines().filter((line) => line.startsWith(stray))).toEqual([]);
    expect(JSON.stringify(await stack.api.get(`/heartbeat-runs/${inside.id}/events`))).toContain(
      `refused a connection to 127.0.0.1:${postgresPort}`,
    );
    expect((await stack.api.post(`${inside.agent.path}/test-environment`)).checks).toContainEqual(
      expect.objectContaining({ code: 'sandbox_works' }),
    );
    // The same commands succeed without the sandbox, so it is the sandbox that stops them.
    const { home, Temporal, PostgreSQL } = forbidden;
    const control = { home: `${home} >/dev/null`, Temporal, PostgreSQL };
    expect((await run(control, { enabled: false })).printed).toEqual([uid, ...Object.keys(control)]);
  },
);

test('a sandboxed run keeps its network and its commits through a kill of the server', async () => {
  const stack = await startStack({ env: { SYSTOLE_SANDBOX: 'required' } });
  onTestFinished(stack.destroy);
  const company = await openCompany(stack);
  const { path, git } = checkout(company.folder());
  const script = `git commit -q --allow-empty -m Before && touch started
    until [ -e killed ]; do sleep 0.05; done
    curl -s refused.invalid; touch calling
    curl -fsS --retry 100 --retry-delay 1 -H "Authorization: Bearer $PAPERCLIP_API_KEY" $PAPERCLIP_API_URL/api/agents/me &&
      git commit -q --allow-empty -m After`;
  const agent = await company.agent({ config: { command: 'bash', args: ['-c', script], cwd: path } });
  const run = await agent.wake();
  await expect.poll(() => readdirSync(path)).toContain('started');

  await stack.stop('SIGKILL');
  write(join(path, 'killed'));
  await expect.poll(() => readdirSync(path)).toContain('calling');
  await stack.start();

  const { status, error, stderrExcerpt } = await company.ended(run);
  expect(status, `${error} ${stderrExcerpt}`).toBe('succeeded');
  expect(git('log', '--format=%s')).toBe('After\nBefore\nFirst');
  const timeline = JSON.stringify(await stack.api.get(`/heartbeat-runs/${run.id}/events`));
  expect(timeline.match(/refused a connection/g)).toHaveLength(1);
});
