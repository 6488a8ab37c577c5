import type { RunErrorCode } from '../../core/vocabulary.ts';

/** A run cannot start. The message gives the cause and the cure. */
export class SetupFailure extends Error {
  constructor(
    readonly code: RunErrorCode,
    message: string,
  ) {
    super(message);
  }
}
