import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdtempSync, realpathSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { buildSync } from 'esbuild';
import pg from 'pg';
import { onTestFinished, vi } from 'vitest';
import { installation } from '../../cli/installation.ts';
import { listProcesses } from '../../temporal/embedded/processes.ts';

/** A folder that is removed after the test. Its name has a space, as many homes' do. */
export function scratchFolder() {
  const path = realpathSync(mkdtempSync(join(tmpdir(), 'systole host-')));
  onTestFinished(() => rmSync(path, { recursive: true, force: true, maxRetries: 5 }));
  return path;
}

export function stubVariable(name, value) {
  vi.stubEnv(name, value);
  onTestFinished(() => void vi.unstubAllEnvs());
}

export function writeScript(path, body) {
  writeFileSync(path, `#!/bin/sh\n${body}\n`, { mode: 0o755 });
  return path;
}

export function recordingLogger() {
  const lines: string[] = [];
  const record = (fields, message) => void lines.push(`${message} ${JSON.stringify(fields)}`);
  return { lines, debug: record, info: record, warn: record, error: record };
}

export async function query(url, sql) {
  const client = new pg.Client(url).on('error', () => {});
  await client.connect();
  try {
    return (await client.query(sql)).rows;
  } finally {
    await client.end();
  }
}

export const pidsNaming = (text) =>
  listProcesses()
    .filter(({ commandLine }) => commandLine.includes(text))
    .map(({ pid }) => pid);

export const isRunning = (pid) => listProcesses().some((found) => found.pid === pid && found.commandLine !== '');

/** Bundles holder.ts into a folder, from which it must be able to find PostgreSQL's package. */
export function bundleHolder(folder = join(installation.rootPath, 'tests/.output')) {
  const outfile = join(folder, `holder-${process.pid}.mjs`);
  buildSync({
    entryPoints: [join(import.meta.dirname, 'holder.ts')],
    bundle: true,
    platform: 'node',
    format: 'esm',
    outfile,
  });
  return outfile;
}

/** Holds a home, and a server in it, in a process of its own that the test may kill. */
export function spawnHolder(part, homePath, { script = bundleHolder(), ...options } = {}) {
  const child = spawn(process.execPath, [script, part, homePath], { stdio: ['pipe', 'pipe', 'inherit'], ...options });
  const exited = once(child, 'exit');
  const stop = async () => {
    child.stdin.destroy();
    await exited;
  };
  onTestFinished(stop);
  return {
    stop,
    started: async () => JSON.parse((await once(child.stdout, 'data'))[0]),
    async kill() {
      child.kill('SIGKILL');
      await exited;
    },
  };
}
