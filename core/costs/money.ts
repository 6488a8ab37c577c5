// Amounts are whole micro-dollars, and are rounded only when shown.
const MICROS_PER_CENT = 10_000;
const MICROS_PER_USD = 1_000_000;

export function microsFromCents(cents: number): number {
  return Math.round(cents * MICROS_PER_CENT);
}

export function microsFromUsd(usd: number): number {
  return Math.round(usd * MICROS_PER_USD);
}

/** The result is not rounded. */
export function centsFromMicros(micros: number | bigint): number {
  return Number(micros) / MICROS_PER_CENT;
}

export function usdFromMicros(micros: number | bigint): number {
  return Number(micros) / MICROS_PER_USD;
}

export function formatMicros(micros: number): string {
  return `$${usdFromMicros(micros).toFixed(2)}`;
}

export const WARNING_SHARE = 0.8;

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

/** The gateway marks a budget as spent when what is left cannot pay for a request. */
export function standingOf(budgetCents: number, spentMicros: number, isMarkedSpent = false): BudgetStanding {
  const budgetMicros = microsFromCents(budgetCents);
  const share = budgetMicros > 0 ? spentMicros / budgetMicros : 0;
  return {
    budgetMicros,
    spentMicros,
    remainingMicros: budgetMicros > 0 ? Math.max(0, budgetMicros - spentMicros) : null,
    utilizationPercent: Math.round(share * 10_000) / 100,
    isNearlySpent: isMarkedSpent || share >= WARNING_SHARE,
    isSpent: isMarkedSpent || share >= 1,
  };
}

/** A budget of 0 means no limit, so it counts as the highest. */
export function isRaise(fromCents: number, toCents: number): boolean {
  return (toCents || Number.POSITIVE_INFINITY) > (fromCents || Number.POSITIVE_INFINITY);
}
