import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { createServer, type Socket } from 'node:net';
import { join } from 'node:path';
import { createInterface } from 'node:readline';
import { installation } from '../../cli/installation.ts';
import { type Api, apiAt } from './api.ts';
import { until } from './until.ts';

const PROGRAM = join(installation.rootPath, 'tests/fixtures/actor.mjs');

export type LiveRun = NonNullable<Awaited<ReturnType<typeof meet>>>;

/** A process that has ended but has not been reaped counts as dead. */
export function isRunning(pid: number) {
  try {
    return !/\) Z /.test(readFileSync(`/proc/${pid}/stat`, 'utf8'));
  } catch {
    return false;
  }
}

export function endOf(board: Api, run: { id: string }) {
  return until(`run ${run.id} to end`, async () => {
    const { body } = await board.call('GET', `/heartbeat-runs/${run.id}`);
    return body.finishedAt ? body : undefined;
  });
}

async function meet(socket: Socket, board: Api) {
  const lines = createInterface({ input: socket })
    .on('error', () => {})
    [Symbol.asyncIterator]();
  const hear = async () => {
    const line = await lines.next().catch(() => undefined);
    return line?.value && JSON.parse(line.value).value;
  };
  const given = await hear();
  if (!given) return undefined;
  const id: string = given.env.PAPERCLIP_RUN_ID;

  /** Runs a function inside the agent's process. It can use its argument, and nothing else of the test's. */
  const perform = (action: (argument, modules) => unknown, argument?: unknown) => {
    socket.write(`${JSON.stringify({ source: String(action), argument })}\n`);
    return hear();
  };
  const print = (text: string, stream = 'stdout') =>
    perform(({ text, stream }) => new Promise((done) => process[stream].write(text, () => done(true))), {
      text,
      stream,
    });
  const exit = (code = 0) => perform((code) => process.exit(code), code);
  const ended = () => endOf(board, { id });
  return {
    ...given,
    id,
    /** Calls with the run's own token. */
    api: apiAt(given.env.PAPERCLIP_API_URL, given.env.PAPERCLIP_API_KEY),
    perform,
    print,
    exit,
    ended,
    isAlive: () => isRunning(given.pid),
    /** Prints a line, so that the run is not an empty response, and exits. Returns the run's final record. */
    async finish(code = 0) {
      await print('That is all for now.\n');
      await exit(code);
      return ended();
    },
  };
}

/** The socket that one agent's processes connect to. `overlaps` counts those that started while another was alive. */
export async function openStage(socketPath: string, board: Api) {
  const sockets: Socket[] = [];
  let taken = 0;
  const stage = {
    program: { command: process.execPath, args: [PROGRAM, socketPath] },
    started: [] as LiveRun[],
    overlaps: 0,
    /** A test sets this to control every later run. */
    onRun: undefined as ((run: LiveRun) => unknown) | undefined,
    async nextRun() {
      const index = taken++;
      return until(`process ${index + 1} of the agent`, () => stage.started[index]);
    },
    close() {
      server.close();
      for (const socket of sockets) socket.destroy();
    },
  };
  const server = createServer(async (socket) => {
    sockets.push(socket.on('error', () => {}));
    const run = await meet(socket, board);
    if (!run) return;
    if (stage.started.some((earlier) => earlier.isAlive())) stage.overlaps++;
    stage.started.push(run);
    // A run may be stopped in the middle of its script, so errors are ignored. The test checks what was recorded.
    Promise.resolve(stage.onRun?.(run)).catch(() => {});
  }).listen(socketPath);
  await once(server, 'listening');
  return stage;
}
