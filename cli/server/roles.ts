import { OperatorError } from '../../core/errors.ts';
import type { Settings } from '../settings.ts';

/** `start` is everything in one process; the other two run apart, any number of each. */
export type Role = 'start' | 'api' | 'worker';

/** Refuses a set-up that would start, and then fail in the night. */
export function checkRole(role: Role, settings: Settings): void {
  if (role === 'start') return;
  const need = (isMet: unknown, cure: string): void => {
    if (!isMet) throw new OperatorError(`"systole ${role}" ${cure}.`);
  };
  need(settings.DATABASE_URL, 'shares its database with other processes: set DATABASE_URL, or use "systole start"');
  need(settings.TEMPORAL_ADDRESS, 'shares Temporal with other processes: set TEMPORAL_ADDRESS, or use "systole start"');
  need(
    settings.SYSTOLE_SECRETS_KEY,
    'must read the secrets that other processes store: set SYSTOLE_SECRETS_KEY to the same value in all of them',
  );
  const sharesLogs = settings.SYSTOLE_LOG_STORE !== 'local_file' || settings.SYSTOLE_LOG_BASE_PATH;
  need(
    sharesLogs,
    'must share run logs with other processes: set SYSTOLE_LOG_STORE to object_store or postgres, or SYSTOLE_LOG_BASE_PATH to a shared folder',
  );
  if (role === 'api')
    need(settings.SYSTOLE_BOARD_TOKEN, 'must take the same token as other API processes: set SYSTOLE_BOARD_TOKEN');
  else
    need(
      settings.SYSTOLE_INTERNAL_URL ?? settings.SYSTOLE_PUBLIC_URL,
      'must tell its agents where the API is: set SYSTOLE_INTERNAL_URL',
    );
}
