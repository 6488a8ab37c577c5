import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdirSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { tryLock } from './file-lock.mjs';
import { dependenciesAreStale, root, staleOutputs, stampPath } from './outputs.mjs';

// No dependency needs its install script, and our own `prepare` script would call this again. The other flags override
// settings inherited from an outer `npm install --global` or `npm pack --dry-run`.
const INSTALL =
  'ci --ignore-scripts --include=dev --global=false --dry-run=false --no-audit --no-fund --loglevel=error'.split(' ');

export class StepFailed extends Error {}

/** Installs and builds whatever is outdated. Each step is a child process, so that its memory is freed. */
export async function prepare() {
  if (!dependenciesAreStale() && staleOutputs().length === 0) return;
  assertNotLinkedGitInstall();
  const unlock = await lockCheckout();
  try {
    if (dependenciesAreStale()) await step('Installing dependencies', 'npm', INSTALL);
    for (const output of staleOutputs()) {
      rmSync(stampPath(output), { force: true });
      const build = ['scripts/build.mjs', output.name, output.entry, output.path];
      await step(`Building ${output.title}`, process.execPath, build);
      writeFileSync(stampPath(output), output.stamp);
    }
  } finally {
    unlock();
  }
}

/** By default, npm links a global install from git to a temporary clone, and then deletes that clone. */
function assertNotLinkedGitInstall() {
  const { _PACOTE_NO_PREPARE_: gitUrl, npm_config_global: global, npm_config_install_links: copies } = process.env;
  if (gitUrl && global === 'true' && copies !== 'true') {
    throw new StepFailed('npm cannot build a global install from a git URL unless you add --install-links.');
  }
}

/** @returns {Promise<() => void>} */
async function lockCheckout() {
  mkdirSync(join(root, 'dist/.stamps'), { recursive: true });
  for (let attempt = 0; ; attempt++) {
    const unlock = tryLock(join(root, 'dist/.stamps/lock'), 'exclusive');
    if (unlock) return unlock;
    if (attempt === 0) console.error('Waiting for another build of this checkout…');
    await sleep(200);
  }
}

/** @type {(title: string, command: string, args: string[]) => Promise<void>} */
async function step(title, command, args) {
  console.error(`${title}…`);
  // Stdout is reserved for the command that follows, which may print JSON.
  const child = spawn(command, args, { cwd: root, stdio: ['ignore', 2, 2] });
  /** @type {(signal: NodeJS.Signals) => void} */
  const forward = (signal) => void child.kill(signal);
  process.on('SIGINT', forward).on('SIGTERM', forward);
  const [code] = await once(child, 'exit');
  process.off('SIGINT', forward).off('SIGTERM', forward);
  if (child.killed) throw new StepFailed(`${title} was interrupted.`);
  if (code !== 0) throw new StepFailed(`${title} failed. Fix what is reported above, then run the command again.`);
}
