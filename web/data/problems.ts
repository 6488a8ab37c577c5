import { asJsonObject } from '../../core/json.ts';
import { label } from '../text/words.ts';
import { ApiError } from './client.ts';

export interface Problem {
  /** A dotted path in the request's body. */
  field: string;
  message: string;
}

/** An error for input that the page itself refuses. It is shown like one from the API. */
export function fieldError(field: string, message: string): ApiError {
  return new ApiError(message, 400, [{ field, message }]);
}

export function problemsOf(error: Error | null): Problem[] {
  if (!(error instanceof ApiError) || !Array.isArray(error.details)) return [];
  return error.details
    .map(asJsonObject)
    .map(({ field, message }) => ({ field: String(field), message: `${String(message).replace(/\.$/, '')}.` }));
}

/** True for a problem with the field at `path`, or with a field inside it. */
export function isAbout({ field }: Problem, path: string): boolean {
  return `${field}.`.startsWith(`${path}.`);
}

export function problemAt(error: Error | null, path: string): string | undefined {
  return problemsOf(error).find((problem) => isAbout(problem, path))?.message;
}

/** An error as text, without the problems that already stand at the fields in `shownPaths`. */
export function errorInWords(error: Error, shownPaths: string[] = []): string {
  const problems = problemsOf(error);
  if (problems.length === 0) return error.message;
  return problems
    .filter((problem) => !shownPaths.some((path) => isAbout(problem, path)))
    .map(({ field, message }) => `${fieldInWords(field)}: ${message}`)
    .join(' ');
}

function fieldInWords(field: string): string {
  const key = field.split('.').findLast((part) => !/^\d+$/.test(part)) ?? field;
  return label(key.replace(/(Ids?|Cents|Sec)$/, ''));
}
