import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { cpSync, existsSync, mkdtempSync, readFileSync, realpathSync, rmSync, symlinkSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { onTestFinished } from 'vitest';
import { installation } from '../../cli/installation.ts';
import { SYSTOLE_BIN } from '../support/stack.ts';
import { until } from '../support/until.ts';

export function scratchFolder() {
  const folder = realpathSync(mkdtempSync(join(tmpdir(), 'systole-test-')));
  onTestFinished(() => rmSync(folder, { recursive: true, force: true, maxRetries: 3 }));
  return folder;
}

/** Starts `systole <words>` in an empty home, unless `env` names one. `said` waits for text on either stream. */
export function systole(
  words: string[],
  { env = {}, bin = SYSTOLE_BIN, cwd = process.cwd(), nodeArgs = [], input = '' } = {},
) {
  const { PATH, HOME, XDG_CACHE_HOME } = process.env;
  const child = spawn(process.execPath, [...nodeArgs, bin, ...words], {
    cwd,
    env: { PATH, HOME, XDG_CACHE_HOME, SYSTOLE_HOME: scratchFolder(), ...env },
  });
  child.stdin.on('error', () => {}).end(input);
  onTestFinished(() => void child.kill('SIGKILL'));
  const output = { stdout: '', stderr: '' };
  for (const name of ['stdout', 'stderr'] as const)
    child[name].setEncoding('utf8').on('data', (text) => {
      output[name] += text;
    });
  return Object.assign(
    once(child, 'close').then(([code]) => ({ code, ...output })),
    {
      output,
      said: (text: string) =>
        until(`the command to say "${text}"`, () => (output.stdout + output.stderr).includes(text)),
    },
  );
}

export function jsonLines({ stdout }: { stdout: string }) {
  return stdout
    .trim()
    .split('\n')
    .map((line) => JSON.parse(line));
}

/** What the package ships and any `extras`, outside git. Gives the copy's `systole`. */
export function copyInstallation(folder: string, extras: string[] = []) {
  const { rootPath } = installation;
  const { files } = JSON.parse(readFileSync(join(rootPath, 'package.json'), 'utf8'));
  for (const path of [...files, 'package.json', 'README.md', ...extras].filter((path) =>
    existsSync(join(rootPath, path)),
  ))
    cpSync(join(rootPath, path), join(folder, path), { recursive: true });
  symlinkSync(join(rootPath, 'node_modules'), join(folder, 'node_modules'));
  return join(folder, 'bin/systole.mjs');
}
