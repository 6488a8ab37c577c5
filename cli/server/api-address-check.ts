import { OperatorError } from '../../core/errors.ts';
import type { Logger } from '../../core/logger.ts';
import { messageOf } from '../../core/text.ts';

const TIMEOUT_MS = 3000;

/** A worker whose agents would get 403 for every call is refused. An API that is away may be starting beside it. */
export async function checkApiAddress(internalUrl: string, logger: Logger): Promise<void> {
  const answer = await fetch(`${internalUrl}/api/health`, {
    method: 'HEAD',
    signal: AbortSignal.timeout(TIMEOUT_MS),
  }).catch((error) =>
    logger.warn({ url: internalUrl, cause: messageOf(error.cause ?? error) }, 'The API is out of reach for agents'),
  );
  if (answer?.status !== 403) return;
  throw new OperatorError(
    `The API at ${internalUrl} would turn this worker's agents away: set SYSTOLE_INTERNAL_URL to that address on the API too.`,
  );
}
