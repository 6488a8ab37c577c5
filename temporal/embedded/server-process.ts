import { spawn } from 'node:child_process';
import { setTimeout as sleep } from 'node:timers/promises';
import { OperatorError } from '../../core/errors.ts';
import { childEnvironment } from './processes.ts';

const KEPT_OUTPUT_CHARACTERS = 16_384;
const READY_TIMEOUT_MS = 300_000; // Recovery after a crash can take long on a slow disk.
const STOP_TIMEOUT_MS = 10_000;
const ERROR_LINE = /\b(fatal|panic|error)\b/i;

export interface ServerCommand {
  name: string;
  command: string[];
  env?: NodeJS.ProcessEnv;
  /** What the server prints when it is ready. An open port is no proof, because another process may own it. */
  readyPattern: RegExp;
  stopSignal: NodeJS.Signals;
  hint: string;
}

export interface ServerProcess {
  /** Resolves with the exit code or the signal. */
  ended: Promise<string>;
  stop(): Promise<void>;
}

export class ServerStartError extends OperatorError {
  constructor(
    { name, hint }: ServerCommand,
    readonly output: string,
  ) {
    const lines = output.trim().split('\n');
    const errorLine = lines.findLast((line) => ERROR_LINE.test(line)) ?? lines.at(-1);
    super(`The embedded ${name} did not start (${errorLine?.trim().slice(0, 400)}): ${hint}.`);
  }
}

/** Starts a server and waits until it is ready. It has its own process group, so Ctrl-C reaches only Systole. */
export async function spawnServer(server: ServerCommand, abort: AbortSignal): Promise<ServerProcess> {
  abort.throwIfAborted();
  const [file = '', ...args] = server.command;
  const child = spawn(file, args, {
    detached: true,
    stdio: ['ignore', 'pipe', 'pipe'],
    env: { ...server.env, ...childEnvironment() },
  });
  const askToStop = (): void => void child.kill(server.stopSignal);
  process.once('exit', askToStop);

  let output = '';
  const closed = new Promise((resolve) => child.once('close', resolve));
  const ended = new Promise<string>((resolve) => {
    child.once('exit', (code, signal) => resolve(signal ?? `exit code ${code}`));
    child.on('error', (error) => resolve(error.message));
  }).finally(() => process.off('exit', askToStop));

  async function stop(): Promise<void> {
    askToStop();
    const timer = setTimeout(() => child.kill('SIGKILL'), STOP_TIMEOUT_MS);
    await ended;
    clearTimeout(timer);
  }

  const ready = new Promise<true>((resolve) => {
    for (const stream of [child.stdout, child.stderr]) {
      stream.setEncoding('utf8').on('data', (text: string) => {
        if (server.readyPattern.test(output + text)) resolve(true);
        output = (output + text).slice(-KEPT_OUTPUT_CHARACTERS);
      });
    }
  });
  const timer = setTimeout(stop, READY_TIMEOUT_MS);
  abort.addEventListener('abort', stop);
  const outcome = await Promise.race([ready, ended]);
  abort.removeEventListener('abort', stop);
  clearTimeout(timer);
  if (outcome === true) return { ended, stop };

  // Its last output may still be in the pipe, and one of its children may keep the pipe open.
  await Promise.race([closed, sleep(1000, undefined, { ref: false })]);
  throw new ServerStartError(server, output || outcome);
}
