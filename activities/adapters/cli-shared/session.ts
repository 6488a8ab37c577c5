import type { AdapterInput, AdapterSession } from '../../../core/adapters/protocol.ts';
import { CURES, type Failure, failure } from './reader.ts';
import { asText } from './values.ts';

/** Where an invocation starts from. */
export interface CliStart {
  cwd: string;
  /** Its params are `{cwd, total}`: the folder, and the session's total usage as the CLI last stated it. */
  resumed: AdapterSession | null;
}

export function startOf({ cwd, runtimeState }: Pick<AdapterInput, 'cwd' | 'runtimeState'>): CliStart {
  return { cwd, resumed: runtimeState.session };
}

/** Both CLIs would resume it, with a memory of files that are not in this folder. */
export function maybeRefuseMovedSession({ cwd, resumed }: CliStart): Failure | null {
  const sessionCwd = asText(resumed?.params.cwd);
  if (sessionCwd === '' || sessionCwd === cwd) return null;
  return failure('resume_session_invalid', `The session belongs to another folder, ${sessionCwd}`, CURES.newSession);
}
