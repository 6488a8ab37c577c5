import { execFile, execFileSync } from 'node:child_process';
import { createHash, randomInt } from 'node:crypto';
import { existsSync, readFileSync } from 'node:fs';
import { promisify } from 'node:util';
import { findCommand } from './start-problems.ts';
import type { Tagging } from './types.ts';

const TAG_VARIABLE = 'SYSTOLE_PROCESS_TAG';

/** prlimit runs under this name, so that its errors can be told apart from the program's. */
const LAUNCHER_NAME = 'systole-launcher';

interface Invocation {
  command: string;
  args: string[];
  env: Record<string, string>;
  argv0?: string;
}

/** The first digit is 1 to 8, so that a whole tag has a fixed length and fits a signed 64-bit limit. */
export function ownerTagOf(ownerId: string): string {
  const hash = createHash('sha256').update(ownerId).digest().readUIntBE(0, 6);
  return String(1e11 + (hash % 8e11));
}

export function newRunTag(ownerTag: string, tagsInUse: string[]): string {
  const tag = ownerTag + String(randomInt(1e7)).padStart(7, '0');
  return tagsInUse.includes(tag) ? newRunTag(ownerTag, tagsInUse) : tag;
}

export function withTag({ command, args, env }: Invocation, tag: string, tagging: Tagging): Invocation {
  if (tagging.kind !== 'limit') return { command, args, env: { ...env, [TAG_VARIABLE]: tag } };
  // prlimit sets its own limit and then execs, so the program keeps the pid.
  return { command: tagging.prlimitPath, args: [`--locks=${tag}:`, '--', command, ...args], env, argv0: LAUNCHER_NAME };
}

/** Why prlimit could not exec the program, if that is how the process ended. */
export function maybeLauncherError(exitCode: number | null, stderrHead: string): string | undefined {
  const prefix = `${LAUNCHER_NAME}: `;
  return exitCode && stderrHead.startsWith(prefix) ? stderrHead.slice(prefix.length).trim() : undefined;
}

export function tagInLimits(limits: string): string | undefined {
  return /^Max file locks +(\d{19}) /m.exec(limits)?.[1];
}

const TAG_ASSIGNMENT = new RegExp(`(?:^|[\\0 ])${TAG_VARIABLE}=(\\d{19})\\b`);

export function tagInEnvironment(environment: string): string | undefined {
  return TAG_ASSIGNMENT.exec(environment)?.[1];
}

/** Picks the best kind that works here. `limit` is tested, because a sandbox or a hard limit may prevent it. */
export async function detectTagging(): Promise<Tagging> {
  if (!existsSync('/proc/self/stat')) return { kind: 'ps' };
  const prlimitPath = findCommand('prlimit', '/', `/usr/bin:/bin:${process.env.PATH ?? ''}`);
  if (!prlimitPath) return { kind: 'environ' };

  const tag = newRunTag(ownerTagOf('trial'), []);
  const works = await promisify(execFile)(prlimitPath, [`--locks=${tag}:`, '--', 'cat', '/proc/self/limits']).then(
    ({ stdout }) => tagInLimits(stdout) === tag,
    () => false,
  );
  return works ? { kind: 'limit', prlimitPath } : { kind: 'environ' };
}

/** Changes whenever the machine starts. */
export function readBootId(): string {
  if (process.platform === 'darwin')
    return String(execFileSync('/usr/sbin/sysctl', ['-n', 'kern.bootsessionuuid'])).trim();
  const path = '/proc/sys/kernel/random/boot_id';
  return existsSync(path) ? readFileSync(path, 'utf8').trim() : '';
}
