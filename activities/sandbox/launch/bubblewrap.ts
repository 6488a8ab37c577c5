import { closeSync, openSync, readFileSync, statSync, writeFileSync } from 'node:fs';
import { hostname } from 'node:os';
import { join } from 'node:path';
import type { Mount, Sandbox } from '../../../core/sandbox/sandbox.ts';
import { explainStartFailure } from '../hints.ts';
import type { Egress } from './egress.ts';
import { createProxy, createRelay } from './proxy.ts';
import { listenAddress, planNetwork, proxyVariables } from './relays.ts';
import { holdBack, INNER_FOLDER, STARTED_FILE, startScript } from './start-script.ts';
import type { Enclosure, SandboxedLaunch } from './types.ts';

// Root keeps its capabilities unless they are dropped by name.
const ISOLATION = ['--unshare-all', '--cap-drop', 'ALL', '--new-session', '--die-with-parent'];
const PRIVATE_FOLDERS = ['--proc', '/proc', '--dev', '/dev', '--tmpfs', '/tmp', '--tmpfs', '/var/tmp'];

export async function encloseInBubblewrap(
  { command, args, cwd, env, sandbox }: SandboxedLaunch,
  { bwrap, socat }: { bwrap: string; socat: string },
  egress: Egress,
  folder: string,
): Promise<Enclosure> {
  const { relays, hostsFile, proxyUrl, noProxy } = planNetwork(egress.direct, hostname());
  const [hostsPath, startedPath] = [join(folder, 'hosts'), join(folder, STARTED_FILE)];
  writeFileSync(hostsPath, hostsFile);
  writeFileSync(startedPath, '');
  const hasStarted = (): boolean => Boolean(statSync(startedPath, { throwIfNoEntry: false })?.size);

  // A socket's path has a limit of 107 bytes, so the folder is named through its descriptor.
  const descriptor = openSync(folder, 'r');
  const close = (): void => {
    egress.close();
    closeSync(descriptor);
  };
  try {
    for (const [index, { destination }] of relays.entries()) {
      const server = destination ? createRelay(egress, destination) : createProxy(egress);
      await egress.listen(server, { path: `/proc/self/fd/${descriptor}/${index}` });
    }
  } catch (error) {
    close();
    throw error;
  }

  const ownMounts: Mount[] = [
    { access: 'read', path: '/etc/hosts', source: hostsPath },
    { access: 'read', path: INNER_FOLDER, source: folder },
    { access: 'write', path: join(INNER_FOLDER, STARTED_FILE), source: startedPath },
  ];
  const held = holdBack({ ...env, ...proxyVariables(proxyUrl, noProxy), TMPDIR: '/tmp' });
  return {
    command: bwrap,
    args: [
      ...ISOLATION,
      ...fileArguments({ ...sandbox, mounts: [...sandbox.mounts, ...ownMounts] }),
      ...['--chdir', cwd, '--', '/bin/sh', '-c', startScript(socat, relays.map(listenAddress), held.exec), 'sandbox'],
      ...[command, ...args],
    ],
    env: held.env,
    // A signal to bwrap would kill the program with no clean end. Its child leads the session inside.
    groupOf: (pid) => (hasStarted() && maybeChildOf(pid)) || pid,
    maybeFailure: (stderrHead) => (hasStarted() ? undefined : explainStartFailure(stderrHead)),
    close,
  };
}

function fileArguments({ mounts, links }: Sandbox): string[] {
  const isFolder = (path: string): boolean => statSync(path, { throwIfNoEntry: false })?.isDirectory() ?? false;
  const emptied = mounts.filter(({ access, path }) => access === 'hidden' && isFolder(path)).map(({ path }) => path);
  return [
    ...PRIVATE_FOLDERS,
    ...mounts.flatMap(({ access, path, source = path }) => {
      if (access !== 'hidden') return [access === 'write' ? '--bind' : '--ro-bind', source, path];
      return emptied.includes(path) ? ['--tmpfs', path] : ['--dev-bind', '/dev/null', path];
    }),
    ...links.flatMap(({ path, target }) => ['--symlink', target, path]),
    // Otherwise a write outside the allowed folders would seem to work, and be lost.
    ...[...emptied, '/'].flatMap((path) => ['--remount-ro', path]),
  ];
}

function maybeChildOf(pid: number): number | undefined {
  try {
    return Number.parseInt(readFileSync(`/proc/${pid}/task/${pid}/children`, 'utf8'), 10) || undefined;
  } catch {
    // It has exited.
    return undefined;
  }
}
