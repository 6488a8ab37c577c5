import fc from 'fast-check';
import { expect, test } from 'vitest';
import {
  centsFromMicros,
  isRaise,
  microsFromCents,
  microsFromUsd,
  standingOf,
  usdFromMicros,
} from '../../core/costs/money.ts';
import { excessOver, NO_AMOUNTS, priceUsage, refundsFor } from '../../core/costs/usage.ts';
import { nextWait, streakBackoffMs } from '../../core/guards/backoff.ts';
import { DAY_MS, HOUR_MS, MINUTE_MS, splitAtMidnights } from '../../core/time.ts';
import { isPastLimit, lowestLink, nextLink } from '../../core/wakes/chain.ts';

const micros = fc.integer({ min: 0, max: 1e13 });
const cents = fc.integer({ min: 1, max: 2 ** 31 - 1 });
const holds = (...parts: Parameters<typeof fc.property>) => fc.assert(fc.property(...parts));
const usage = (costMicros: number, costBasis: 'reported' | 'estimated') =>
  ({ ...NO_AMOUNTS, provider: 'p', model: 'm', costUsd: usdFromMicros(costMicros), costBasis }) as const;

test('an amount is unchanged by a conversion to cents or dollars and back', () => {
  holds(micros, (amount) => {
    expect(microsFromCents(centsFromMicros(amount))).toBe(amount);
    expect(microsFromUsd(usdFromMicros(amount))).toBe(amount);
  });
});

test('a budget warns at exactly 80% and is spent at exactly 100%', () => {
  holds(cents, (budget) => {
    const at = (spentMicros: number) => standingOf(budget, spentMicros);
    expect([at(budget * 8000 - 1).isNearlySpent, at(budget * 8000).isNearlySpent]).toEqual([false, true]);
    expect([at(budget * 10_000 - 1).isSpent, at(budget * 10_000).isSpent]).toEqual([false, true]);
  });
});

test('a budget of 0 is never spent, and is higher than any other', () => {
  holds(micros, cents, (spent, budget) => {
    expect(standingOf(0, spent)).toMatchObject({ isNearlySpent: false, isSpent: false, remainingMicros: null });
    expect([isRaise(budget, 0), isRaise(0, budget), isRaise(budget, budget + 1)]).toEqual([true, false, true]);
  });
});

test('a reported cost is preferred to an estimate, and a cost with neither is unknown, not zero', () => {
  const report = { ...NO_AMOUNTS, outputTokens: 1000, provider: 'p', model: 'priced' };
  const prices = { priced: { input: 1, output: 10 } };

  expect(priceUsage({ ...report, costUsd: 0 }, prices)).toMatchObject({ costUsd: 0, costBasis: 'reported' });
  expect(priceUsage(report, prices)).toMatchObject({ costUsd: 0.01, costBasis: 'estimated' });
  expect(priceUsage(report, {})).toMatchObject({ costUsd: null, costBasis: 'unknown' });
});

test("a reported total becomes the sum of a run's costs, and leaves none negative", () => {
  holds(fc.array(micros, { maxLength: 5 }), micros, (costs, total) => {
    const booked = costs.reduce((sum, cost) => sum + cost, 0);
    const refunds = refundsFor(costs, usage(total, 'reported'));
    const left = costs.map((cost, index) => cost - refunds[index]);
    const added = excessOver({ ...NO_AMOUNTS, costMicros: booked }, usage(total, 'reported')).costMicros;

    expect(Math.min(0, ...left)).toBe(0);
    expect(left.reduce((sum, cost) => sum + cost, added)).toBe(total);
  });
});

test('the highest estimate is booked, whatever the order of the estimates and however often they repeat', () => {
  holds(fc.array(micros), (estimates) => {
    let costMicros = 0;
    for (const estimate of [...estimates, ...estimates].map((amount) => usage(amount, 'estimated'))) {
      costMicros +=
        excessOver({ ...NO_AMOUNTS, costMicros }, estimate).costMicros - refundsFor([costMicros], estimate)[0];
    }
    expect(costMicros).toBe(Math.max(0, ...estimates));
  });
});

test('a period is cut into whole days and two short ends, with no gap and no overlap', () => {
  const instant = fc
    .tuple(fc.nat(4), fc.oneof(fc.constantFrom(0, 1, DAY_MS - 1), fc.nat(DAY_MS - 1)))
    .map(([day, ms]) => day * DAY_MS + ms);
  holds(instant, instant, (one, other) => {
    const [from, to] = [Math.min(one, other), Math.max(one, other)];
    const { head, days, tail } = splitAtMidnights(new Date(from), new Date(to));

    expect([head.start, head.end, days.end, tail.end].map(Number)).toEqual([from, +days.start, +tail.start, to + 1]);
    for (const { start, end } of [head, tail]) expect(end - start).toSatisfy((ms) => ms >= 0 && ms < DAY_MS);
    expect(days.end - days.start).toBeGreaterThanOrEqual(0);
    if (days.end > days.start) expect([days.start % DAY_MS, days.end % DAY_MS]).toEqual([0, 0]);
  });
});

test('a backoff starts at 30 s at its threshold, never shrinks, and is at most an hour', () => {
  expect([2, 3, 4, 9, 10].map((streak) => streakBackoffMs(streak, 3) / 1000)).toEqual([0, 30, 60, 1920, 3600]);
  holds(fc.nat(5000), (streak) => {
    expect(streakBackoffMs(streak + 1, 3)).toSatisfy((ms) => ms >= streakBackoffMs(streak, 3) && ms <= HOUR_MS);
  });
});

test("with no stated reset, each probe doubles an account's wait from a minute to an hour", () => {
  let wait = nextWait(undefined, { cause: 'quota', nowMs: 0, isProbe: false });
  const minutes = [wait.untilMs / MINUTE_MS];
  while (minutes.length < 8) {
    const nowMs = wait.untilMs;
    wait = nextWait(wait, { cause: 'quota', nowMs, isProbe: true });
    minutes.push((wait.untilMs - nowMs) / MINUTE_MS);
  }
  expect(minutes).toEqual([1, 2, 4, 8, 16, 32, 60, 60]);
});

test('a wait ends in the future and within 32 days, and runs that were under way never shorten it', () => {
  const limit = fc.record({ afterMs: fc.nat(HOUR_MS), resetsAtMs: fc.option(fc.nat(), { nil: undefined }) });
  holds(fc.array(limit), fc.constantFrom(1, 1e6), (limits, scale) => {
    let nowMs = 0;
    let wait = nextWait(undefined, { cause: 'quota', nowMs, isProbe: false });
    for (const { afterMs, resetsAtMs } of limits) {
      nowMs += afterMs;
      const next = nextWait(wait, {
        cause: 'quota',
        nowMs,
        resetsAtMs: resetsAtMs && resetsAtMs * scale,
        isProbe: false,
      });
      expect(next.attempts).toBe(1);
      expect(next.untilMs).toBeGreaterThanOrEqual(Math.max(nowMs + 1, wait.untilMs));
      expect(next.untilMs).toBeLessThanOrEqual(nowMs + 32 * DAY_MS);
      wait = next;
    }
  });
});

test('a chain has at least its limit of links and at most ten times that, however often it makes progress', () => {
  holds(fc.nat(20), fc.infiniteStream(fc.boolean()), (limit, closesIssue) => {
    let link = { chainId: 'chain', chainDepth: 0, chainLength: 0 };
    while (!isPastLimit(nextLink(link), limit)) {
      link = { ...nextLink(link), ...(closesIssue.next().value && { chainDepth: 0 }) };
    }
    expect(link.chainLength).toSatisfy((length) => length >= limit && length <= 10 * limit);
  });
});

test('a run takes the lowest chain depth among its wakes', () => {
  const link = fc.record({ chainId: fc.uuid(), chainDepth: fc.nat(10), chainLength: fc.nat(100) });
  holds(fc.array(link, { minLength: 1 }), (links) => {
    expect(lowestLink(links).chainDepth).toBe(Math.min(...links.map(({ chainDepth }) => chainDepth)));
  });
});
