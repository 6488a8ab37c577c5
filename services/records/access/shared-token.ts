// All API processes must accept the same board token, or some of the board's calls would be refused. Each process
// names its PostgreSQL connections after its token. The other processes can see that name while the process lives.
import { createHmac } from 'node:crypto';
import { OperatorError } from '../../../core/errors.ts';
import type { Queries } from '../../../prisma/client.ts';

const NAME_PREFIX = 'systole-api-';
/** A live process queries much more often than this. A host that lost power leaves connections that look open. */
const SILENT_SEC = 30;

/** Every user of PostgreSQL can read the name. So it is a keyed hash, which does not help to guess the token. */
export function withBoardTokenMark(databaseUrl: string, boardToken: string, secretsKey: string): string {
  const mark = createHmac('sha256', secretsKey).update(boardToken).digest('hex').slice(0, 12);
  return `${databaseUrl}${databaseUrl.includes('?') ? '&' : '?'}application_name=${NAME_PREFIX}${mark}`;
}

export async function refuseOtherBoardTokens(db: Queries): Promise<void> {
  const [other] = await db.$queryRaw<{ host: string }[]>`
    SELECT coalesce(host(client_addr), 'the host of PostgreSQL') AS host FROM pg_stat_activity
    WHERE datname = current_database() AND state_change > now() - make_interval(secs => ${SILENT_SEC})
      AND starts_with(application_name, ${NAME_PREFIX}) AND application_name <> current_setting('application_name')`;
  if (!other) return;
  throw new OperatorError(
    `An API process at ${other.host} has another board token: set SYSTOLE_BOARD_TOKEN to the same value in all of them, or stop them all to change it.`,
  );
}
