// For the scripts that save what a release wrote, so that later versions can be tested against it.
import { execFileSync } from 'node:child_process';
import { existsSync, realpathSync } from 'node:fs';
import { homedir, hostname, tmpdir } from 'node:os';
import { join } from 'node:path';

export type Release = ReturnType<typeof releaseAt>;

/** A built git checkout of Systole. Its name is its short commit id, so it must have no uncommitted changes. */
export function releaseAt(checkout: string) {
  const path = realpathSync(checkout);
  const git = (...words: string[]) => execFileSync('git', words, { cwd: path, encoding: 'utf8' }).trim();
  if (!existsSync(join(path, 'dist/main.js'))) throw new Error(`${path} is not built. Run "npm run build" there.`);
  if (git('status', '--porcelain', '--untracked-files=no'))
    throw new Error(`${path} has uncommitted changes. Commit them, or use a clean checkout.`);
  return { path, name: git('rev-parse', '--short=7', 'HEAD'), bin: join(path, 'bin/systole.mjs') };
}

/** Fixtures are published, so they must not contain the host name or a path of the machine that recorded them. */
export function assertNoLocalNames(text: string, release: Release) {
  const folders = [release.path, process.cwd(), homedir(), tmpdir()].map((folder) => `${folder}/`);
  // A short host name can occur by chance inside an id, so only a whole word counts.
  const hasHostName = text.split(/[^\w.-]+/).includes(hostname());
  const found = hasHostName ? hostname() : [...folders, process.execPath].find((name) => text.includes(name));
  if (!found) return;
  const index = text.indexOf(found);
  throw new Error(`The recording contains "${found}": ${text.slice(Math.max(0, index - 100), index + 200)}`);
}
