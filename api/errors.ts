import type { Context } from 'hono';
import type { ContentfulStatusCode } from 'hono/utils/http-status';
import { Refusal, type RefusalKind } from '../core/errors.ts';
import type { Logger } from '../core/logger.ts';
import { companyBusy } from '../services/base/locks.ts';
import { errorCodesOf, isDatabaseOutage, isLockConflict } from '../services/base/outage.ts';

const STATUS_OF: Record<RefusalKind, ContentfulStatusCode> = {
  invalid: 400,
  unauthenticated: 401,
  forbidden: 403,
  not_found: 404,
  conflict: 409,
  too_large: 413,
  too_many: 429,
  unavailable: 503,
};

/** Prisma's codes for a missing row and a broken foreign key, and PostgreSQL's code for the latter. */
const MISSING_ROW_CODES = ['P2025', 'P2003', '23503'];

const RETRY_AFTER_SEC = { too_many: '30', unavailable: '2' } as Partial<Record<RefusalKind, string>>;

interface ErrorAnswer extends Pick<Refusal, 'code' | 'message' | 'details'> {
  status: ContentfulStatusCode;
}

export function answerError(error: unknown, http: Context, logger: Logger): Response {
  const { status, message, code, details } = describeError(error, http, logger);
  return http.json({ error: message, code, details }, status);
}

/** It also sets the answer's headers, and logs an error that is not a refusal. */
export function describeError(error: unknown, http: Context, logger: Logger): ErrorAnswer {
  const refusal = toRefusal(error);
  if (!refusal) {
    logger.error({ err: error, method: http.req.method, path: http.req.path }, 'A request failed');
    const message = "This request failed because of a bug in Systole. The server's log has the cause.";
    return { status: 500, code: 'internal', message };
  }
  const { kind, message, code, details } = refusal;
  http.header('Retry-After', RETRY_AFTER_SEC[kind]);
  if (kind === 'unauthenticated') http.header('WWW-Authenticate', 'Bearer');
  return { status: STATUS_OF[kind], code, message, details };
}

function toRefusal(error: unknown): Refusal | undefined {
  if (error instanceof Refusal) return error;
  if (isLockConflict(error)) return companyBusy();
  if (isDatabaseOutage(error))
    return new Refusal('unavailable', 'database_unavailable', 'PostgreSQL is out of reach. Try again shortly.');
  // The row was deleted between the access check and the change.
  const isGone = errorCodesOf(error).some((code) => MISSING_ROW_CODES.includes(code));
  return isGone
    ? new Refusal('not_found', 'not_found', 'Something that this request names has just been deleted.')
    : undefined;
}
