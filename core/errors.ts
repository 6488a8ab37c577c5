export type RefusalKind =
  'invalid' | 'unauthenticated' | 'forbidden' | 'not_found' | 'conflict' | 'too_large' | 'too_many' | 'unavailable';

/** A request that Systole declines. The message is a sentence with the cause and the cure; `code` is for programs. */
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

export function notFound(noun: string, id: string): Refusal {
  return new Refusal('not_found', 'not_found', `There is no ${noun} "${id}". Check the id.`);
}

export function forbidden(message: string): Refusal {
  return new Refusal('forbidden', 'forbidden', message);
}

export function conflict(code: string, message: string, details?: unknown): Refusal {
  return new Refusal('conflict', code, message, details);
}

/** Ends a command with its message alone: one sentence that names the cure, and no stack trace. */
export class OperatorError extends Error {}
