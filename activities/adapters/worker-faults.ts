// A worker that lacks disk space, memory, open files or processes usually recovers, so its run is worth a retry.

export const CHECK_WORKER = "Check the worker's disk space, and its limits on memory, processes and open files.";

const CODES = ['ENOSPC', 'EDQUOT', 'EMFILE', 'ENFILE', 'ENOMEM', 'EAGAIN'];

/** A code that is part of a path or a name does not count. */
const PRINTED_CODE = new RegExp(`(?<![\\w/.-])(${CODES.join('|')})(?![\\w/-])`);

/** How the C library words the codes on Linux and macOS, and then how git words them when it omits the code. */
const PRINTED_CAUSES = [
  /no space left on device|dis[ck] quota exceeded|too many open files/i,
  /cannot allocate memory|resource temporarily unavailable/i,
  /out of diskspace|unable to write file|out of memory/i,
];

/** For the error text of another process, where the code is not available as a field. */
export function describesWorkerFault(text: string): boolean {
  return [PRINTED_CODE, ...PRINTED_CAUSES].some((pattern) => pattern.test(text));
}

export function isWorkerFault(error: unknown): boolean {
  if (!(error instanceof Error)) return false;
  const causes = error instanceof AggregateError ? error.errors : [error.cause];
  return CODES.includes((error as NodeJS.ErrnoException).code ?? '') || causes.some(isWorkerFault);
}
