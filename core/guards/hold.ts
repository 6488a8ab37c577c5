export type HoldReason =
  | 'company_inactive'
  | 'cooldown'
  | 'daily_cap'
  | 'quota'
  | 'failure_backoff'
  | 'no_progress_backoff'
  | 'recovery'
  | 'workspace'
  | 'company_concurrency';

/** Why a queued run may not start yet. */
export interface Hold {
  reason: HoldReason;
  /** Whether it holds all the agent's runs, or this one alone. */
  scope: 'agent' | 'run';
  message: string;
  /** With no end in sight, whatever lifts the hold tells the workflow. */
  until?: Date;
}

/** How often a hold with no end is tried again all the same. */
export const HOLD_RECHECK_MS = 60_000;
