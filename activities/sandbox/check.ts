import { execFile } from 'node:child_process';
import { join } from 'node:path';
import type { AdapterPlace, EnvironmentCheck } from '../../core/adapters/protocol.ts';
import { sandboxSettingsOf } from '../../core/sandbox/settings.ts';
import { messageOf } from '../../core/text.ts';
import { withScratchFolder } from '../adapters/cli-shared/scratch.ts';
import { openAgentHome } from '../execution/agent-home.ts';
import { capture } from '../execution/capture.ts';
import type { ProcessRunner } from '../processes/types.ts';
import { buildSandbox } from './build.ts';
import { enclose } from './enclose.ts';
import { explainStartFailure, INSTALL_HINTS, NAMESPACE_HINT } from './hints.ts';

const LIMIT_MS = 20_000;
const TRIAL = { command: '/bin/sh', args: ['-c', ':'] };
const WORKS: EnvironmentCheck = { code: 'sandbox_works', level: 'info', message: 'The sandbox starts.' };

/** Starts a program in an agent's sandbox. */
export async function checkSandbox(processes: ProcessRunner, place: AdapterPlace): Promise<EnvironmentCheck> {
  const { cwd, env, sandbox } = place;
  const ran = await capture(processes, { ...TRIAL, cwd, env, sandbox }, AbortSignal.timeout(LIMIT_MS));
  if (ran.isSuccess) return WORKS;
  return unavailable(ran.end.kind === 'not_started' ? ran.end.message : explainStartFailure(ran.stderr));
}

/** Starts a program in an empty sandbox. It needs no server. */
export function checkMachine(serverEnv: NodeJS.ProcessEnv): Promise<EnvironmentCheck> {
  return withScratchFolder(async (folder) => {
    const machine = { serverEnv, workspacesPath: join(folder, 'workspaces'), scratchPath: join(folder, 'scratch') };
    const place = { cwd: openAgentHome(machine, 'trial'), env: {} };
    const sandbox = buildSandbox(machine, { ...place, settings: sandboxSettingsOf() });
    const enclosure = await enclose({ ...TRIAL, ...place, sandbox }, { folder, readPaths: [], onRefusal() {} });
    const stderr = await new Promise<string>((resolve) => {
      const options = { env: enclosure.env, timeout: LIMIT_MS };
      execFile(enclosure.command, enclosure.args, options, (_error, _stdout, stderr) => resolve(stderr));
    });
    enclosure.close();
    const failure = enclosure.maybeFailure(stderr);
    return failure ? unavailable(failure) : WORKS;
  }).catch((error: unknown) => unavailable(messageOf(error)));
}

/** A run's error ends with the hint. A check has a field for it. */
export function unavailable(error: string): EnvironmentCheck {
  const hint = [NAMESPACE_HINT, ...Object.values(INSTALL_HINTS)].find((known) => error.endsWith(known));
  return { code: 'sandbox_unavailable', level: 'error', message: error.replace(hint ?? '', '').trim(), hint };
}
