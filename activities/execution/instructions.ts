import { homedir } from 'node:os';
import { resolve } from 'node:path';
import type { AdapterPlace } from '../../core/adapters/protocol.ts';
import { LIMITS } from '../../core/limits.ts';
import type { RunPlan } from '../../core/runs/plan.ts';
import { messageOf, toStorableText } from '../../core/text.ts';
import { readAsAgent } from '../sandbox/read-as-agent.ts';
import { SetupFailure } from './outcome.ts';
import type { Host } from './types.ts';

/** A relative path starts from the working folder. */
export function maybeInstructionsPath(host: Host, { adapterConfig, cwd }: AdapterPlace): string | undefined {
  const given = adapterConfig.instructionsFilePath;
  if (typeof given !== 'string' || given === '') return undefined;
  return resolve(
    cwd,
    given.replace(/^~(?=\/)/, () => host.serverEnv.HOME ?? homedir()),
  );
}

/** The agent's `instructions`, and then its file. A file that cannot be read fails the run, which would have no role. */
export function instructionsOf(host: Host, plan: RunPlan, place: AdapterPlace): string {
  const path = maybeInstructionsPath(host, place);
  const parts = [plan.instructions, path && readInstructions(place, path)];
  return toStorableText(parts.flatMap((part) => part?.trim() || []).join('\n\n'));
}

function readInstructions(place: AdapterPlace, path: string): string {
  try {
    const text = readAsAgent(place, path, LIMITS.contentBytes).trim();
    return (
      text && `${text}\n\n(These instructions are the file ${path}. Relative paths in them start from its folder.)`
    );
  } catch (error) {
    const message = `The instructions in ${path} cannot be read (${messageOf(error)}). Correct adapterConfig.instructionsFilePath.`;
    throw new SetupFailure('invalid_config', message);
  }
}
