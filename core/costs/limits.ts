// Every budget and every cap on spend is a `Limit`.

import type { Policy } from '../policy.ts';
import { utcDay, utcMonth } from '../time.ts';
import { microsFromCents } from './money.ts';
import { EVER, localDayOf } from './periods.ts';

export type LimitName = 'agent_budget' | 'company_budget' | 'daily_budget' | 'issue_budget' | 'run_cap' | 'daily_cap';

export interface Limit {
  name: LimitName;
  /** For a message, such as "the budget of ACM-12". */
  title: string;
  /** The agent, company, issue or run whose spend counts. */
  ownerId: string;
  /** The first and the last of the owner's totals that count. */
  periods: [first: string, last: string];
  unit: 'micros' | 'tokens';
  size: number;
}

export interface LimitState extends Limit {
  spent: number;
  /** The worst cost of the requests that the gateway has sent and not yet booked. */
  reserved: number;
  /** True if the limit counts as spent, although a little of it may be left. */
  isMarkedSpent: boolean;
}

export function isReached({ spent, size, isMarkedSpent }: LimitState): boolean {
  return isMarkedSpent || spent >= size;
}

/** Explains why a budget counts as spent although some of it is left. */
export function noteOnRest(spent: number, size: number): string {
  return spent < size ? ' The rest cannot pay for the worst case of the next model request.' : '';
}

/** A size of 0 or null is no limit, so each function below may return none. */
function limitOf(
  limit: Omit<Limit, 'size' | 'periods'>,
  period: string | Limit['periods'],
  given: number | null,
): Limit[] {
  if (!given) return [];
  const size = limit.unit === 'micros' ? microsFromCents(given) : given;
  return [{ ...limit, size, periods: typeof period === 'string' ? [period, period] : period }];
}

export function monthlyBudget(
  whose: 'agent' | 'company',
  { id: ownerId, budgetMonthlyCents }: { id: string; budgetMonthlyCents: number },
  now: Date,
): Limit[] {
  const limit = { name: `${whose}_budget`, title: `the ${whose}'s monthly budget`, ownerId, unit: 'micros' } as const;
  return limitOf(limit, utcMonth(now), budgetMonthlyCents);
}

export interface DailyBudgeted {
  id: string;
  budgetDailyCents: number;
  timezone: string;
}

export function dailyBudget({ id: ownerId, budgetDailyCents, timezone }: DailyBudgeted, now: Date): Limit[] {
  if (!budgetDailyCents) return [];
  const limit = { name: 'daily_budget', title: "the company's daily budget", ownerId, unit: 'micros' } as const;
  return limitOf(limit, localDayOf(now, timezone).quarters, budgetDailyCents);
}

export interface BudgetedIssue {
  id: string;
  identifier: string;
  budgetCents: number;
}

export function issueBudget({ id: ownerId, identifier, budgetCents }: BudgetedIssue): Limit[] {
  return limitOf(
    { name: 'issue_budget', title: `the budget of ${identifier}`, ownerId, unit: 'micros' },
    EVER,
    budgetCents,
  );
}

export function dailyCaps(ownerId: string, caps: Policy['caps'], now: Date): Limit[] {
  const cap = { name: 'daily_cap', ownerId } as const;
  return [
    ...limitOf({ ...cap, title: 'maxDailyCostCents', unit: 'micros' }, utcDay(now), caps.dailyCostCents),
    ...limitOf({ ...cap, title: 'maxDailyTokens', unit: 'tokens' }, utcDay(now), caps.dailyTokens),
  ];
}

export function runCaps(ownerId: string, caps: Policy['caps']): Limit[] {
  const cap = { name: 'run_cap', ownerId } as const;
  return [
    ...limitOf({ ...cap, title: 'maxRunCostCents', unit: 'micros' }, EVER, caps.runCostCents),
    ...limitOf({ ...cap, title: 'maxRunTokens', unit: 'tokens' }, EVER, caps.runTokens),
  ];
}
