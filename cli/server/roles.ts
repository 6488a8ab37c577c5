import { OperatorError } from '../../core/errors.ts';
import type { Logger } from '../../core/logger.ts';
import { messageOf } from '../../core/text.ts';
import { withBoardTokenMark } from '../../services/records/access/shared-token.ts';
import type { Settings } from '../settings.ts';

/** `start` runs everything in one process. `api` and `worker` are separate processes, any number of each. */
export type Role = 'start' | 'api' | 'worker';

/** Returns the settings for this role. Refuses a configuration that would start but fail later. */
export function settingsForRole(role: Role, settings: Settings): Settings {
  if (role === 'start') return settings;

  function need(value: string | undefined, problem: string): string {
    if (!value) throw new OperatorError(`"systole ${role}" ${problem}.`);
    return value;
  }

  const databaseUrl = need(
    settings.DATABASE_URL,
    'shares its database with other processes: set DATABASE_URL, or use "systole start"',
  );
  need(settings.TEMPORAL_ADDRESS, 'shares Temporal with other processes: set TEMPORAL_ADDRESS, or use "systole start"');
  const secretsKey = need(
    settings.SYSTOLE_SECRETS_KEY,
    'must read the secrets that other processes store: set SYSTOLE_SECRETS_KEY to the same value in all of them',
  );
  if (settings.SYSTOLE_LOG_STORE === 'local_file')
    need(
      settings.SYSTOLE_LOG_BASE_PATH,
      'must share run logs with other processes: set SYSTOLE_LOG_STORE to object_store or postgres, or SYSTOLE_LOG_BASE_PATH to a shared folder',
    );

  if (role === 'api') {
    const token = need(
      settings.SYSTOLE_BOARD_TOKEN,
      'must take the same token as other API processes: set SYSTOLE_BOARD_TOKEN',
    );
    return { ...settings, DATABASE_URL: withBoardTokenMark(databaseUrl, token, secretsKey) };
  }
  const apiUrl = need(
    settings.SYSTOLE_INTERNAL_URL ?? settings.SYSTOLE_PUBLIC_URL,
    'must tell its agents where the API is: set SYSTOLE_INTERNAL_URL',
  );
  return { ...settings, SYSTOLE_INTERNAL_URL: apiUrl };
}

const API_CHECK_TIMEOUT_MS = 3000;

/**
 * Refuses to start a worker whose agents would get 403. An unreachable API may still be starting, so that only warns.
 */
export async function checkApiAddress(internalUrl: string, logger: Logger): Promise<void> {
  const answer = await fetch(`${internalUrl}/api/health`, {
    method: 'HEAD',
    signal: AbortSignal.timeout(API_CHECK_TIMEOUT_MS),
  }).catch((error) =>
    logger.warn({ url: internalUrl, cause: messageOf(error.cause ?? error) }, 'The API is unreachable for agents'),
  );
  if (answer?.status !== 403) return;
  throw new OperatorError(
    `The API at ${internalUrl} would refuse this worker's agents: set SYSTOLE_INTERNAL_URL to that address on the API too.`,
  );
}
