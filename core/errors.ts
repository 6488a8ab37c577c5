import { LIMITS } from './limits.ts';

export type RefusalKind =
  'invalid' | 'unauthenticated' | 'forbidden' | 'not_found' | 'conflict' | 'too_large' | 'too_many' | 'unavailable';

/** A request that Systole declines. The message gives the cause and what to do. `code` is for programs. */
export class Refusal extends Error {
  constructor(
    readonly kind: RefusalKind,
    readonly code: string,
    message: string,
    readonly details?: unknown,
  ) {
    super(message);
  }
}

export function invalidField(field: string, problem: string): Refusal {
  return new Refusal('invalid', 'invalid_input', `${field}: ${problem}`, [{ field, message: problem }]);
}

export function unknownCursor(): Refusal {
  return invalidField('before', 'No row of this list has that id. Start again from the first page.');
}

export function notFound(noun: string, id: string): Refusal {
  return new Refusal('not_found', 'not_found', `There is no ${noun} "${id}". Check the id.`);
}

/** Returns `row`, or throws a 404 if it is missing. */
export function found<Row>(row: Row | null | undefined, noun: string, id: string): Row {
  if (row === null || row === undefined) throw notFound(noun, id);
  return row;
}

export function forbidden(message: string): Refusal {
  return new Refusal('forbidden', 'forbidden', message);
}

export function conflict(code: string, message: string, details?: unknown): Refusal {
  return new Refusal('conflict', code, message, details);
}

/** Returns the size in bytes of a payload, template or document, and refuses one that is too large. */
export function checkContentSize(field: string, content: string): number {
  const bytes = new TextEncoder().encode(content).length;
  if (bytes <= LIMITS.contentBytes) return bytes;
  throw new Refusal(
    'too_large',
    'too_large',
    `${field} is ${bytes} bytes, but the limit is 1 MiB. Send less, or a link to it.`,
  );
}

/** Ends a command with no stack trace. The message must say what to do. */
export class OperatorError extends Error {}
