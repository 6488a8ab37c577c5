import type { Runner } from './runner.ts';

export function keepWorktrees(_runner: Runner): { stop(): void } {
  return { stop() {} };
}
