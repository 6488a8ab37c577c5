import { type ChildProcess, execFile, spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdtempSync, readFileSync, realpathSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { Client, Connection } from '@temporalio/client';
import getPort, { portNumbers } from 'get-port';
import pg from 'pg';
import { installation } from '../../cli/installation.ts';
import { apiAt } from './api.ts';
import { until } from './until.ts';

export const SYSTOLE_BIN = join(installation.rootPath, 'bin/systole.mjs');

export type Stack = Awaited<ReturnType<typeof startStack>>;
export type StackOptions = { env?: Record<string, string>; args?: string[]; bin?: string };

/** A port below the kernel's ephemeral range, so that no outgoing connection takes it while its server is down. */
export function freePort() {
  const first = 20_000 + Math.floor(Math.random() * 12_000);
  return getPort({ host: '127.0.0.1', port: portNumbers(first, first + 100) });
}

/** The built product, started as a user would start it, in a home of its own. */
export async function startStack({ env = {}, args = ['start'], bin = SYSTOLE_BIN }: StackOptions = {}) {
  const folder = realpathSync(mkdtempSync(join(tmpdir(), 'systole-test-')));
  const home = env.SYSTOLE_HOME ?? join(folder, 'home');
  const port = env.PORT ?? String(await freePort());
  const origin = `http://127.0.0.1:${port}`;
  const token = env.SYSTOLE_BOARD_TOKEN ?? 'the-board-token-of-a-test';
  const { PATH, HOME, XDG_CACHE_HOME, TMPDIR } = process.env;
  const settings = {
    PATH,
    HOME,
    XDG_CACHE_HOME,
    TMPDIR,
    SYSTOLE_MIN_INTERVAL_SEC: '1',
    SYSTOLE_DRAIN_SEC: '0',
    ...env,
    SYSTOLE_HOME: home,
    PORT: port,
    SYSTOLE_BOARD_TOKEN: token,
  };
  const api = apiAt(origin, token);
  let server: ChildProcess;
  let output = '';
  let connection: Connection | undefined;

  const isAlive = () => server.exitCode === null && server.signalCode === null;
  const instance = () => JSON.parse(readFileSync(join(home, 'instance.json'), 'utf8'));

  /** Starts, or starts again on the same home and port, with any changed settings. */
  async function start(changes: StackOptions = {}) {
    const before = output.length;
    server = spawn(process.execPath, [changes.bin ?? bin, ...(changes.args ?? args)], {
      env: { ...settings, ...changes.env },
      stdio: ['ignore', 'pipe', 'pipe'],
    });
    for (const stream of [server.stdout, server.stderr]) {
      stream?.setEncoding('utf8').on('data', (text) => {
        output += text;
      });
    }
    const closed = once(server, 'close');
    await until(
      'Systole to be ready',
      async () => {
        if (!isAlive()) throw new Error(await closed.then(() => `Systole did not start: ${output.slice(before)}`));
        return output.includes('Systole is ready', before);
      },
      110_000,
    );
  }

  /** Signals the server alone, and waits for it to end. */
  async function stop(signal: NodeJS.Signals = 'SIGTERM') {
    await connection?.close();
    connection = undefined;
    if (isAlive() && server.kill(signal)) await once(server, 'exit');
  }

  async function sql(text: string, values: unknown[] = []) {
    const client = new pg.Client(env.DATABASE_URL ?? instance().databaseUrl);
    await client.connect();
    return (await client.query(text, values).finally(() => client.end())).rows;
  }

  function temporal() {
    const { address, namespace } = instance().temporal;
    connection ??= Connection.lazy({ address });
    return new Client({ connection, namespace });
  }

  /** Runs `systole <words>` against this instance. */
  function cli(...words: string[]) {
    return new Promise<{ code: number; stdout: string; stderr: string }>((resolve) => {
      execFile(
        process.execPath,
        [bin, ...words],
        { env: { PATH, HOME, SYSTOLE_HOME: home }, maxBuffer: 2 ** 28 },
        (error, stdout, stderr) => resolve({ code: error ? Number(error.code) : 0, stdout, stderr }),
      );
    });
  }

  async function destroy() {
    // A killed server leaves its embedded servers running, and only a start finds and ends them.
    if (server.signalCode === 'SIGKILL' && !env.DATABASE_URL) await start().catch(() => {});
    await stop();
    rmSync(folder, { recursive: true, force: true, maxRetries: 3 });
  }

  await start().catch(async (error) => {
    await destroy();
    throw error;
  });
  return {
    origin,
    token,
    api,
    home,
    folder,
    start,
    stop,
    destroy,
    sql,
    temporal,
    cli,
    instance,
    server: () => server,
    output: () => output,
  };
}
