// The environment test of an ACP agent. It opens a session and sends no prompt, so it calls no model.

import type { EnvironmentCheck } from '../../../core/adapters/protocol.ts';
import { usingGateway } from '../cli-shared/adapter.ts';
import { meteringOnly } from '../cli-shared/run-cli.ts';
import { labelOf, permissionsOf } from './launch.ts';
import type { Place } from './presets/types.ts';
import { AgentProcess, type Runner } from './run.ts';
import { NO_BOARD_TOOLS } from './turn.ts';

export const LOOSE_BUDGET = {
  message: 'An ACP agent reports its spend late and only in part, so a budget acts only between runs.',
  hint: 'Set runtimeConfig.gateway, and Systole checks each request before it is sent.',
};

export async function checkAgent(runner: Runner, place: Place): Promise<EnvironmentCheck[]> {
  const trial = new AgentProcess(
    runner,
    place,
    {},
    meteringOnly(async () => {}),
  );
  const { errorCode, errorMessage = '' } = await trial.run(new AbortController().signal);
  const { greeting } = trial.turn;
  const checks: EnvironmentCheck[] = [];
  if (greeting) checks.push({ code: 'command_found', level: 'info', message: `Found ${greeting.name}.` });
  if (errorCode) {
    const code = errorCode === 'auth_failed' ? 'not_logged_in' : errorCode;
    return [...checks, { code, level: 'error', message: errorMessage }];
  }

  const label = labelOf(place);
  const warn = (code: string, words: string): number =>
    checks.push({ code, level: 'warn', message: `${label} ${words}` });
  if (!greeting?.takesHttpTools) warn('no_board_tools', NO_BOARD_TOOLS);
  if (!greeting?.canResume && !greeting?.canLoad) warn('no_sessions', 'cannot continue a session in a later run.');
  const message = `Systole answers its requests for tools with the permissions "${permissionsOf(place)}".`;
  return [...checks, { code: 'permissions', level: 'info', message }, checkMetering(place)];
}

function checkMetering(place: Place): EnvironmentCheck {
  if (!place.gateway) return { code: 'budget_between_runs', level: 'warn', ...LOOSE_BUDGET };
  if (place.adapterConfig.preset) return usingGateway(labelOf(place));
  const message = "The agent gets the gateway's address and key in the provider's usual variables.";
  return {
    code: 'gateway_offered',
    level: 'info',
    message,
    hint: 'Check that it reads them. A budget holds only then.',
  };
}
