import pRetry, { AbortError } from 'p-retry';
import { Refusal } from '../../core/errors.ts';
import type { JsonObject } from '../../core/json.ts';
import { asJsonObject } from '../../core/json.ts';

const OUTAGE_CODES = new Set([
  // Prisma's codes: unreachable, timed out, closed, no free connection, transaction lost.
  ...['P1001', 'P1002', 'P1008', 'P1017', 'P2024', 'P2028', 'P2037'],
  ...['DatabaseNotReachable', 'ConnectionClosed', 'SocketTimeout', 'TooManyConnections'],
  ...['ECONNREFUSED', 'ECONNRESET', 'EPIPE', 'ETIMEDOUT', 'EHOSTUNREACH', 'ENETUNREACH', 'ENOTFOUND', 'EAI_AGAIN'],
]);
/**
 * PostgreSQL's classes for a broken connection, missing resources (a full disk), a shutdown and a failed disk. Then its
 * codes for an idle transaction and for a primary that has become a standby.
 */
const OUTAGE_SQLSTATE = /^(08|53|57P|58)\w{2,3}$|^(25P03|25006)$/;
/** The driver gives these errors no code. */
const OUTAGE_MESSAGE = /Connection terminated|not queryable|timeout exceeded when trying to connect/;
/** A lock timeout, a deadlock, and Prisma's code for a deadlock. */
const LOCK_CODES = ['55P03', '40P01', 'P2034'];

/** The error and every error inside it. Prisma wraps the driver's error in several ways. */
function layersOf(error: unknown): JsonObject[] {
  if (!error) return [];
  const layer = asJsonObject(error);
  return [layer, ...layersOf(layer.cause), ...layersOf(asJsonObject(layer.meta).driverAdapterError)];
}

export function errorCodesOf(error: unknown): string[] {
  return layersOf(error).flatMap(({ code, kind, originalCode }) => [code, kind, originalCode].map(String));
}

/** True if the same call may work once PostgreSQL is back. */
export function isDatabaseOutage(error: unknown): boolean {
  // A missing Unix socket is an outage, and a missing file is not. Prisma keeps only the code.
  const isSocketGone = ({ code, syscall, clientVersion }: JsonObject): boolean =>
    code === 'ENOENT' && (syscall === 'connect' || clientVersion !== undefined);
  return (
    errorCodesOf(error).some((code) => OUTAGE_CODES.has(code) || OUTAGE_SQLSTATE.test(code)) ||
    layersOf(error).some((layer) => isSocketGone(layer) || OUTAGE_MESSAGE.test(String(layer.message)))
  );
}

export function isLockConflict(error: unknown): boolean {
  return errorCodesOf(error).some((code) => LOCK_CODES.includes(code));
}

/** True for an outage and for a company that is locked. Both end without any change on our side. */
export function isTemporary(error: unknown): boolean {
  return isDatabaseOutage(error) || (error instanceof Refusal && error.code === 'company_busy');
}

/** For results that must not be lost. `write` must be safe to repeat, because the answer to a commit can be lost too. */
export function throughOutage<Result>(write: () => Promise<Result>): Promise<Result> {
  const attempt = (): Promise<Result> =>
    write().catch((error: Error) => Promise.reject(isTemporary(error) ? error : new AbortError(error)));
  return pRetry(attempt, { forever: true, minTimeout: 200, maxTimeout: 1000 });
}
