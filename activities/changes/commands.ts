import { SECOND_MS } from '../../core/time.ts';
import type { LogStream } from '../../core/vocabulary.ts';
import { SetupFailure } from '../execution/outcome.ts';
import type { WorkingCopy } from './working-copy.ts';

const GRACE_SEC = 5;

export type Print = (stream: LogStream, chunk: string) => Promise<void>;

/** Runs a project's set-up or check command in a folder. Returns why it failed, or undefined if it passed. */
export async function runCommand(
  copy: WorkingCopy,
  command: string,
  timeoutSec: number,
  print: Print,
): Promise<string | undefined> {
  const { abortSignal } = copy.git;
  const timeout = AbortSignal.timeout(timeoutSec * SECOND_MS);
  await print('system', `$ ${command}\n`);
  const end = await copy.host.processes.run(
    {
      ...copy.confined,
      command: '/bin/sh',
      args: ['-c', command],
      cwd: copy.path,
      graceSec: GRACE_SEC,
      onOutput: print,
      onNotice: (message) => void print('system', `${message}\n`),
    },
    AbortSignal.any([abortSignal, timeout]),
  );
  abortSignal.throwIfAborted();
  if (end.kind === 'not_started') throw new SetupFailure(end.errorCode, end.message);
  if (end.exitCode === 0 && !timeout.aborted) return undefined;
  const failure = timeout.aborted
    ? `The command was stopped at its limit of ${timeoutSec} s (repository.checkTimeoutSec).`
    : `The command ended with ${end.signal ?? `exit code ${end.exitCode}`}.`;
  await print('system', `\n${failure}\n`);
  return failure;
}
