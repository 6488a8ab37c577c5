import { checkMachine } from '../../../activities/sandbox/check.ts';
import type { Settings } from '../../settings.ts';
import { type Finding, passed } from './finding.ts';

/** A machine without a sandbox is only a warning here. Each agent that needs one fails its own check. */
export async function checkSandbox({ SYSTOLE_SANDBOX }: Settings): Promise<Finding> {
  const { level, message, hint } = await checkMachine(process.env);
  if (level === 'info') return passed('Sandbox', 'It starts on this machine.');
  return { check: 'Sandbox', level: SYSTOLE_SANDBOX === 'required' ? 'fail' : 'warn', message, hint };
}
