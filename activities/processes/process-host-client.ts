import { spawn } from 'node:child_process';
import type { Logger } from '../../core/logger.ts';
import { messageOf } from '../../core/text.ts';
import type { FromHost, OutputStream, ProcessHostSettings, ToHost } from './messages.ts';
import type { ProcessEnd, ProcessSpec } from './types.ts';

/** A small heap and few threads keep the warden's memory low and its forks cheap. */
const NODE_FLAGS = ['--max-semi-space-size=1', '--v8-pool-size=1'];

/** The worker's side of one warden process. */
export interface ProcessHostClient {
  /** Undefined when the warden died first, in which case the process may still be alive. */
  run(spec: ProcessSpec, abortSignal: AbortSignal): Promise<ProcessEnd | undefined>;
  renewLease(validForMs: number): void;
  /** Kills every process, waits for their runs to end, and ends the warden. */
  close(): Promise<void>;
  /** Resolves with the signal or exit code that ended the warden. */
  exited: Promise<string>;
}

interface OpenRun {
  onOutput: ProcessSpec['onOutput'];
  ended: Promise<ProcessEnd | undefined>;
  end(end: ProcessEnd | undefined): void;
}

export async function startProcessHost(
  processHostPath: string,
  settings: ProcessHostSettings,
  logger: Logger,
  onLapse: () => void,
): Promise<ProcessHostClient> {
  const warden = spawn(process.execPath, [...NODE_FLAGS, processHostPath, JSON.stringify(settings)], {
    // A session of its own, so that a signal to the worker's group leaves it to clean up.
    detached: true,
    env: { PATH: process.env.PATH, TMPDIR: process.env.TMPDIR },
    stdio: ['ignore', 'ignore', 'inherit', 'ipc'],
    serialization: 'advanced',
  });
  const runs = new Map<number, OpenRun>();
  let lastId = 0;
  let hasExited = false;

  const exited = new Promise<string>((resolve) => {
    warden.on('exit', (exitCode, signal) => resolve(signal ?? `exit code ${exitCode}`));
    warden.on('error', (error) => resolve(error.message));
  }).finally(() => {
    hasExited = true;
    for (const run of runs.values()) run.end(undefined);
  });

  function send(message: ToHost): void {
    // It fails only when the warden is gone, which `exited` deals with.
    warden.send(message, () => {});
  }

  async function take(id: number, stream: OutputStream, chunk: string): Promise<void> {
    try {
      await runs.get(id)?.onOutput(stream, chunk);
    } catch (error) {
      logger.error({ stream, cause: messageOf(error) }, "A piece of a process's output could not be handled.");
    }
    send({ type: 'taken', id, stream });
  }

  async function run({ onOutput, ...launch }: ProcessSpec, abortSignal: AbortSignal): Promise<ProcessEnd | undefined> {
    if (hasExited) return undefined;
    const id = ++lastId;
    // Field by field, since a spec may carry more, and a function cannot be sent.
    const { command, args, cwd, env, stdin, stopSignal, graceSec } = launch;
    send({ type: 'start', id, launch: { command, args, cwd, env, stdin, stopSignal, graceSec } });

    let end: OpenRun['end'] = () => {};
    const ended = new Promise<ProcessEnd | undefined>((resolve) => {
      end = resolve;
    });
    runs.set(id, { onOutput, ended, end });
    const stop = (): void => send({ type: 'stop', id });
    abortSignal.addEventListener('abort', stop);
    return ended.finally(() => {
      abortSignal.removeEventListener('abort', stop);
      runs.delete(id);
    });
  }

  async function close(): Promise<void> {
    send({ type: 'kill_all' });
    await Promise.all([...runs.values()].map(({ ended }) => ended));
    if (warden.connected) warden.disconnect();
    await exited;
  }

  await new Promise<void>((onReady, onFailure) => {
    warden.on('message', (message: FromHost) => {
      if (message.type === 'ready') onReady();
      else if (message.type === 'output') void take(message.id, message.stream, message.chunk);
      else if (message.type === 'ended') runs.get(message.id)?.end(message.end);
      else if (message.type === 'lapsed') onLapse();
      else logger.warn(message.fields, message.message);
    });
    void exited.then((cause) =>
      onFailure(new Error(`The warden at ${processHostPath} did not start (${cause}). Reinstall or rebuild Systole.`)),
    );
  });
  return { run, close, exited, renewLease: (validForMs) => send({ type: 'renewal', validForMs }) };
}
