import type { ProcessEnd, ProcessRunner, ProcessSpec } from '../processes/types.ts';

export interface Capture {
  end: ProcessEnd;
  isSuccess: boolean;
  stdout: string;
  stderr: string;
}

const MAX_OUTPUT_LENGTH = 8_000_000;
const GRACE_SEC = 2;

export async function capture(
  processes: ProcessRunner,
  spec: Omit<ProcessSpec, 'onOutput' | 'graceSec'>,
  abortSignal: AbortSignal,
): Promise<Capture> {
  const output = { stdout: '', stderr: '' };
  const onOutput: ProcessSpec['onOutput'] = (stream, chunk) => {
    if (output[stream].length < MAX_OUTPUT_LENGTH) output[stream] += chunk;
  };
  const end = await processes.run({ ...spec, graceSec: GRACE_SEC, onOutput }, abortSignal);
  return { end, isSuccess: end.kind === 'exited' && end.exitCode === 0 && !end.wasStopped, ...output };
}
