import type { AdapterHooks, AdapterResult, Answer, UsageReport } from '../../../core/adapters/protocol.ts';

/** A question has no timeline, log or session, and its usage goes back with the answer. */
export const UNHEARD: AdapterHooks = {
  status() {},
  event() {},
  session() {},
  async log() {},
  async usage() {},
};

export function toAnswer(result: AdapterResult, value: unknown, usage: UsageReport | null): Answer {
  if (result.outcome !== 'succeeded') {
    return { value: undefined, usage, problem: result.errorMessage ?? 'The model was stopped before it answered.' };
  }
  return value === undefined ? { value, usage, problem: 'The model did not answer in JSON.' } : { value, usage };
}
