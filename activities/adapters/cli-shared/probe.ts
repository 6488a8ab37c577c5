import type { AdapterPlace, EnvironmentCheck } from '../../../core/adapters/protocol.ts';
import { type Capture, capture } from '../../execution/capture.ts';
import type { ProcessRunner } from '../../processes/types.ts';

type Place = AdapterPlace<{ command: string }>;

const PROBE_TIMEOUT_MS = 20_000;

/** Runs a subcommand that calls no model. */
export function probe(processes: ProcessRunner, { adapterConfig, cwd, env }: Place, args: string[]): Promise<Capture> {
  const spec = { command: adapterConfig.command, args, cwd, env, stdin: '' };
  return capture(processes, spec, AbortSignal.timeout(PROBE_TIMEOUT_MS));
}

export async function checkCommand(processes: ProcessRunner, place: Place, hint: string): Promise<EnvironmentCheck> {
  const { end, isSuccess, stdout, stderr } = await probe(processes, place, ['--version']);
  if (end.kind === 'not_started') return { code: end.errorCode, level: 'error', message: end.message, hint };
  if (isSuccess) return { code: 'command_found', level: 'info', message: `Found ${stdout.trim()}.` };
  const message = `\`${place.adapterConfig.command} --version\` failed. ${stderr}`.trim();
  return { code: 'command_failed', level: 'error', message, hint };
}
