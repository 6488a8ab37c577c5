import { execFileSync } from 'node:child_process';
import { randomUUID } from 'node:crypto';
import { once } from 'node:events';
import { mkdirSync, writeFileSync } from 'node:fs';
import { createServer, type IncomingMessage } from 'node:http';
import type { AddressInfo } from 'node:net';
import { dirname, join } from 'node:path';
import { onTestFinished } from 'vitest';
import { type SandboxSettings, sandboxSettingsOf } from '../../core/sandbox/settings.ts';
import { newFolder, worker } from '../execution/harness.ts';
import type { PlanFields } from '../execution/plan.ts';

export function write(path: string, content = 'text', mode = 0o644) {
  mkdirSync(dirname(path), { recursive: true });
  writeFileSync(path, content, { mode });
  return path;
}

/** An HTTP server of the test's own, which notes each request. */
export async function listener() {
  const requests: IncomingMessage[] = [];
  const server = createServer((request, response) => {
    requests.push(request);
    request.pipe(response);
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => server.close().closeAllConnections());
  const host = `127.0.0.1:${(server.address() as AddressInfo).port}`;
  return { server, requests, host, url: `http://${host}` };
}

type Options = Partial<SandboxSettings> & { config?: object; plan?: PlanFields };

/** One sandboxed agent on a worker that has its own Systole home, operator's home and board. */
export async function sandboxedAgent({ isRequired = false, serverEnv = {} } = {}) {
  const [systoleHome, operatorHome, board] = [newFolder(), newFolder(), await listener()];
  const machine = worker({
    workspacesPath: join(systoleHome, 'workspaces'),
    scratchPath: join(systoleHome, 'scratch'),
    serverEnv: { PATH: `${dirname(process.execPath)}:/usr/bin:/bin`, HOME: operatorHome, ...serverEnv },
    sandbox: { isRequired, privatePaths: [systoleHome] },
  });
  const agent = { id: randomUUID(), name: 'Ada', role: 'engineer', title: null };

  const fieldsFor = (script: string, { config, plan, ...settings }: Options = {}): PlanFields => ({
    agent,
    adapterConfig: { command: 'bash', args: ['-c', script], ...config },
    sandbox: sandboxSettingsOf({ enabled: true, ...settings }),
    ...plan,
    context: { apiBaseUrl: `${board.url}/api`, ...plan?.context },
  });

  async function run(script: string, options?: Options) {
    const ran = await machine.run(fieldsFor(script, options));
    return { ...ran, ...ran.log, notes: ran.events.flatMap(({ message }) => message ?? []).join('\n') };
  }

  /** The names of the commands that succeed inside. */
  async function succeeding(tries: Record<string, string>, options?: Options) {
    const lines = Object.entries(tries).map(([name, command]) => `(${command}) >/dev/null 2>&1 && echo "${name}"`);
    const { report, stdout } = await run(`${lines.join('\n')}\ntrue`, options);
    if (report.outcome !== 'succeeded') throw new Error(report.error);
    return stdout.split('\n').filter(Boolean);
  }

  const folder = join(machine.workspacesPath, agent.id);
  return { ...machine, systoleHome, operatorHome, board, agent, folder, fieldsFor, run, succeeding };
}

const GIT_ENV = { PATH: process.env.PATH, GIT_CONFIG_GLOBAL: '/dev/null' };
const IDENTITY = ['-c', 'user.name=Operator', '-c', 'user.email=operator@example.test'];

/** A person's checkout on `work`, with another branch, `main`. */
export function checkout(path = newFolder()) {
  const git = (...args: string[]) =>
    execFileSync('git', [...IDENTITY, ...args], { cwd: path, env: GIT_ENV, encoding: 'utf8', stdio: 'pipe' }).trim();
  write(join(path, 'src/readme'));
  git('init', '-q', '-b', 'main');
  git('add', '.');
  git('commit', '-qm', 'First');
  git('checkout', '-qb', 'work');
  return { path, git };
}
