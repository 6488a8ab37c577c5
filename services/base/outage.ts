import pRetry, { AbortError } from 'p-retry';
import { asJsonObject } from '../../core/json.ts';

const OUTAGE_CODES = new Set([
  // Prisma: unreachable, timed out, closed, no free connection, transaction lost or deadlocked.
  ...['P1001', 'P1002', 'P1008', 'P1017', 'P2024', 'P2028', 'P2034', 'P2037'],
  ...['DatabaseNotReachable', 'ConnectionClosed', 'SocketTimeout', 'TooManyConnections'],
  ...['ECONNREFUSED', 'ECONNRESET', 'EPIPE', 'ETIMEDOUT', 'EHOSTUNREACH', 'ENETUNREACH', 'ENOTFOUND', 'EAI_AGAIN'],
]);
/**
 * PostgreSQL's classes for a broken connection, no resources (a full disk), a shutdown and a failed disk; then an idle
 * transaction, a primary that has become a standby, and a deadlock.
 */
const OUTAGE_SQLSTATE = /^(08|53|57P|58)\w{2,3}$|^(25P03|25006|40P01)$/;
/** The driver gives these no code. */
const OUTAGE_MESSAGE = /Connection terminated|not queryable|timeout exceeded when trying to connect/;

/** Whether the same call may work once PostgreSQL is back. Prisma wraps the driver's error in several ways. */
export function isDatabaseOutage(error: unknown): boolean {
  if (!error) return false;
  const { code, kind, originalCode, syscall, clientVersion, message, cause, meta } = asJsonObject(error);
  return (
    [code, kind, originalCode].map(String).some((mark) => OUTAGE_CODES.has(mark) || OUTAGE_SQLSTATE.test(mark)) ||
    // A Unix socket that is gone, and not some file. Prisma keeps only the code.
    (code === 'ENOENT' && (syscall === 'connect' || clientVersion !== undefined)) ||
    OUTAGE_MESSAGE.test(String(message)) ||
    isDatabaseOutage(cause) ||
    isDatabaseOutage(asJsonObject(meta).driverAdapterError)
  );
}

/** For results that must not be lost. `write` must be safe to repeat, since a commit's answer can be lost too. */
export function throughOutage<Result>(write: () => Promise<Result>): Promise<Result> {
  const attempt = (): Promise<Result> =>
    write().catch((error: Error) => Promise.reject(isDatabaseOutage(error) ? error : new AbortError(error)));
  return pRetry(attempt, { forever: true, minTimeout: 200, maxTimeout: 1000 });
}
