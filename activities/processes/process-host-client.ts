import { spawn } from 'node:child_process';
import type { Logger } from '../../core/logger.ts';
import { messageOf } from '../../core/text.ts';
import type { FromHost, OutputStream, ProcessEnd, ProcessHostSettings, ProcessSpec, ToHost } from './types.ts';

/** A small heap and few threads keep the host's memory low and its forks cheap. */
const NODE_FLAGS = ['--max-semi-space-size=1', '--v8-pool-size=1'];

export interface ProcessHostClient {
  /** Undefined if the host died first. The process may then still be alive. */
  run(spec: ProcessSpec, abortSignal: AbortSignal): Promise<ProcessEnd | undefined>;
  renewLease(validForMs: number): void;
  close(): Promise<void>;
  /** Resolves with the host's signal or exit code. */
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
  onLeaseExpired: () => void,
): Promise<ProcessHostClient> {
  const host = spawn(process.execPath, [...NODE_FLAGS, processHostPath, JSON.stringify(settings)], {
    // Its own session, so that it survives a signal to the worker's process group and can clean up.
    detached: true,
    env: { PATH: process.env.PATH, TMPDIR: process.env.TMPDIR },
    stdio: ['ignore', 'ignore', 'inherit', 'ipc'],
    serialization: 'advanced',
  });
  const runs = new Map<number, OpenRun>();
  let lastId = 0;
  let hasExited = false;

  const exited = new Promise<string>((resolve) => {
    host.on('exit', (exitCode, signal) => resolve(signal ?? `exit code ${exitCode}`));
    host.on('error', (error) => resolve(error.message));
  }).finally(() => {
    hasExited = true;
    for (const run of runs.values()) run.end(undefined);
  });

  function send(message: ToHost): void {
    // This fails only if the host is gone, which `exited` handles.
    host.send(message, () => {});
  }

  async function take(id: number, stream: OutputStream, chunk: string): Promise<void> {
    try {
      await runs.get(id)?.onOutput(stream, chunk);
    } catch (error) {
      logger.error({ stream, cause: messageOf(error) }, "A chunk of a process's output could not be handled.");
    }
    send({ type: 'ack', id, stream });
  }

  async function run(spec: ProcessSpec, abortSignal: AbortSignal): Promise<ProcessEnd | undefined> {
    if (hasExited) return undefined;
    const id = ++lastId;
    // Fields are picked by name, because a spec may have others, and a function cannot be sent.
    const { command, args, cwd, env, stdin, stopSignal, graceSec, onOutput } = spec;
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
    if (host.connected) host.disconnect();
    await exited;
  }

  await new Promise<void>((onReady, onFailure) => {
    host.on('message', (message: FromHost) => {
      if (message.type === 'ready') onReady();
      else if (message.type === 'output') void take(message.id, message.stream, message.chunk);
      else if (message.type === 'ended') runs.get(message.id)?.end(message.end);
      else if (message.type === 'lease_expired') onLeaseExpired();
      else logger.warn(message.fields, message.message);
    });
    void exited.then((cause) =>
      onFailure(
        new Error(`The process host at ${processHostPath} did not start (${cause}). Reinstall or rebuild Systole.`),
      ),
    );
  });
  return { run, close, exited, renewLease: (validForMs) => send({ type: 'renewal', validForMs }) };
}
