// On macOS, Anthropic's sandbox-runtime writes the profile for `sandbox-exec`. It is given our proxy, so the same rules
// decide which hosts are allowed.
import { existsSync, mkdirSync, writeFileSync } from 'node:fs';
import type { AddressInfo } from 'node:net';
import { dirname, join } from 'node:path';
import type { JsonObject } from '../../../core/json.ts';
import type { Mount } from '../../../core/sandbox/sandbox.ts';
import { explainStartFailure } from '../hints.ts';
import type { Egress } from './egress.ts';
import { createProxy } from './proxy.ts';
import { holdBack, quoted, STARTED_FILE } from './start-script.ts';
import type { Enclosure, SandboxedLaunch } from './types.ts';

/** The library can only deny reading, so these are the places where people and other agents keep files. */
const USER_FOLDERS = ['/Users', '/Volumes', '/private/tmp', '/private/var/folders', '/private/var/root'];

/** The library is a Node program that runs outside the sandbox, so the agent's settings must not reach it. */
const LAUNCHER_VARIABLES = /^(PATH|HOME|NODE_.*)$/;

export async function encloseInSandboxRuntime(
  { command, args, env, sandbox }: SandboxedLaunch,
  { srt }: { srt: string },
  egress: Egress,
  folder: string,
): Promise<Enclosure> {
  const proxy = await egress.listen(createProxy(egress), { host: '127.0.0.1', port: 0 });
  const [settingsPath, tempPath] = [join(folder, 'settings.json'), join(folder, 'tmp')];
  const startedPath = join(tempPath, STARTED_FILE);
  mkdirSync(tempPath);
  const mounts: Mount[] = [...sandbox.mounts, { access: 'write', path: tempPath }];
  const gatePaths = env.SYSTOLE_GATE ? [dirname(env.SYSTOLE_GATE)] : [];
  writeFileSync(settingsPath, JSON.stringify(settingsOf(mounts, (proxy.address() as AddressInfo).port, gatePaths)));

  // There are no relays, so the board is reached through the proxy too.
  const inner = { ...env, TMPDIR: tempPath, NO_PROXY: '', no_proxy: '', NODE_USE_ENV_PROXY: '1' };
  const held = holdBack(inner, (name) => LAUNCHER_VARIABLES.test(name) || /^(TMPDIR|NO_PROXY)$/i.test(name));
  const script = `echo >${quoted(startedPath)} && ${held.exec}`;
  return {
    command: process.execPath,
    args: [srt, '--settings', settingsPath, '--', '/bin/sh', '-c', script, 'sandbox', command, ...args],
    env: { ...held.env, PATH: process.env.PATH ?? '' },
    groupOf: (pid) => pid,
    maybeFailure: (stderrHead) => (existsSync(startedPath) ? undefined : explainStartFailure(stderrHead)),
    close: () => egress.close(),
  };
}

function settingsOf(mounts: Mount[], httpProxyPort: number, allowUnixSockets: string[]): JsonObject {
  const paths = (access: Mount['access']): string[] =>
    mounts.filter((mount) => mount.access === access).map(({ path }) => path);
  const isInWritable = (path: string): boolean => paths('write').some((outer) => path.startsWith(`${outer}/`));
  return {
    network: { allowedDomains: [], deniedDomains: [], httpProxyPort, allowUnixSockets },
    filesystem: {
      denyRead: [...USER_FOLDERS, ...paths('hidden')],
      allowRead: [...paths('read'), ...paths('write')],
      allowWrite: paths('write'),
      denyWrite: [...paths('read'), ...paths('hidden')].filter(isInWritable),
    },
  };
}
