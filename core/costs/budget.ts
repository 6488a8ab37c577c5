import { microsFromCents } from './money.ts';

const WARNING_SHARE = 0.8;

export interface BudgetStanding {
  /** 0 is no limit. */
  budgetMicros: number;
  spentMicros: number;
  /** Null with no limit. */
  remainingMicros: number | null;
  utilizationPercent: number;
  isNearlySpent: boolean;
  isSpent: boolean;
}

export function standingOf(budgetCents: number, spentMicros: number): BudgetStanding {
  const budgetMicros = microsFromCents(budgetCents);
  const share = budgetMicros > 0 ? spentMicros / budgetMicros : 0;
  return {
    budgetMicros,
    spentMicros,
    remainingMicros: budgetMicros > 0 ? Math.max(0, budgetMicros - spentMicros) : null,
    utilizationPercent: Math.round(share * 10_000) / 100,
    isNearlySpent: share >= WARNING_SHARE,
    isSpent: share >= 1,
  };
}

/** A budget of 0 means no limit, so it counts as the highest. */
export function isRaise(fromCents: number, toCents: number): boolean {
  return (toCents || Number.POSITIVE_INFINITY) > (fromCents || Number.POSITIVE_INFINITY);
}
