import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { runtimeConfigSchema } from '../../core/contracts/runtime-config.ts';
import { policyOf } from '../../core/policy.ts';
import { checkTimer } from '../../core/schedule/check.ts';
import { judgeSlot, nextSlot, upcomingSlots } from '../../core/schedule/timer.ts';
import { DAY_MS, HOUR_MS, MINUTE_MS } from '../../core/time.ts';

const timerOf = (heartbeat) => policyOf({ runtimeConfig: runtimeConfigSchema.parse({ heartbeat }) }).timer;
const short = (ms) => new Date(ms).toISOString().slice(5, 16);

function beats(heartbeat, after, count) {
  const timer = timerOf(heartbeat);
  return upcomingSlots(timer, nextSlot(timer, Date.parse(after)), count).map(short);
}

/** Uses only Intl, so that it does not depend on the code under test. */
const localTime = (ms, timeZone) => new Date(ms).toLocaleString('sv-SE', { timeZone });

describe('summer time', () => {
  const paris = (cron) => ({ cron, timezone: 'Europe/Paris' });

  test('a local time that is skipped fires once, when it would have come', () => {
    expect(beats(paris('30 2 * * *'), '2027-03-27T00:00Z', 3)).toEqual(['03-27T01:30', '03-28T01:30', '03-29T00:30']);
    expect(beats(paris('30 * * * *'), '2027-03-28T00:00Z', 3)).toEqual(['03-28T00:30', '03-28T01:30', '03-28T02:30']);
  });

  test('a local time that is repeated fires once, the first time', () => {
    expect(beats(paris('30 2 * * *'), '2027-10-30T00:00Z', 3)).toEqual(['10-30T00:30', '10-31T00:30', '11-01T01:30']);
    expect(beats(paris('30 2 * * *'), '2027-10-31T01:10Z', 1)).toEqual(['11-01T01:30']);
  });

  test('an interval counts real time', () => {
    const hourly = { intervalSec: 3600, timezone: 'Europe/Paris' };
    expect(beats(hourly, '2027-10-30T23:30Z', 3)).toEqual(['10-31T00:30', '10-31T01:30', '10-31T02:30']);
  });

  test('a daily cron fires once on each day around any change, wherever the count starts', () => {
    const changes = fc.constantFrom(
      ...Object.entries({
        'Europe/Paris': ['2027-03-28', '2027-10-31'],
        'America/New_York': ['2027-03-14', '2027-11-07'],
        // Its clocks change at midnight, and Lord Howe's by half an hour.
        'America/Santiago': ['2027-04-04', '2027-09-05'],
        'Australia/Lord_Howe': ['2027-04-04', '2027-10-03'],
      }).flatMap(([zone, days]) => days.map((day) => [zone, Date.parse(day)])),
    );
    const times = [fc.constantFrom(0, 1, 2, 3, 23), fc.nat(59), fc.nat(3 * DAY_MS)];
    fc.assert(
      fc.property(changes, ...times, ([timezone, changeMs], hour, minute, laterMs) => {
        const timer = timerOf({ cron: `${minute} ${hour} * * *`, timezone });
        const slots = upcomingSlots(timer, nextSlot(timer, changeMs - 3 * DAY_MS), 7);
        const days = slots.map((ms) => Date.parse(localTime(ms, timezone).slice(0, 10)));
        expect(days).toEqual(days.map((_, index) => days[0] + index * DAY_MS));
        const fromMs = changeMs - 2 * DAY_MS + laterMs;
        expect(nextSlot(timer, fromMs)).toBe(slots.find((ms) => ms > fromMs));
      }),
    );
  });
});

describe('active hours', () => {
  const fridayNight = { start: '22:00', end: '02:00', days: ['Fri'] };

  test('cross midnight, and belong to the day on which they open', () => {
    expect(beats({ cron: '@hourly', activeHours: fridayNight }, '2027-01-01T00:30Z', 5)).toEqual([
      '01-01T22:00',
      '01-01T23:00',
      '01-02T00:00',
      '01-02T01:00',
      '01-08T22:00',
    ]);
  });

  test('hold an interval back until they open', () => {
    const office = { intervalSec: 5 * 3600, timezone: 'Asia/Kolkata', activeHours: { start: '9:00', end: '17:30' } };
    expect(beats(office, '2027-01-01T00:00Z', 3)).toEqual(['01-01T05:00', '01-01T10:00', '01-02T03:30']);
  });

  test('contain every beat', () => {
    const clock = fc.nat(47).map((half) => `${String(half >> 1).padStart(2, '0')}:${half % 2 ? '30' : '00'}`);
    fc.assert(
      fc.property(clock, clock, fc.integer({ min: 60, max: 100_000 }), (start, end, intervalSec) => {
        const timer = timerOf({ intervalSec, timezone: 'Asia/Kathmandu', activeHours: { start, end } });
        for (const ms of upcomingSlots(timer, nextSlot(timer, Date.parse('2027-01-01')), 5)) {
          const time = localTime(ms, 'Asia/Kathmandu').slice(11, 16);
          expect(start < end ? time >= start && time < end : time >= start || time < end).toBe(true);
        }
      }),
    );
  });
});

describe('after downtime', () => {
  const slotMs = Date.parse('2027-01-04T09:00Z');
  const judge = (heartbeat, catchUp, lateMs, upSinceMs = slotMs + lateMs) =>
    judgeSlot(timerOf(heartbeat), catchUp, slotMs, { nowMs: slotMs + lateMs, upSinceMs });

  test('a slot is missed only if Systole was down for it, or is more than a minute late', () => {
    const daily = { cron: '0 9 * * *' };
    expect(judge(daily, 'skip', 5000, 0)).toEqual({ beats: true, missed: 0, nextSlotMs: slotMs + DAY_MS });
    expect(judge(daily, 'skip', 5000)).toMatchObject({ beats: false, missed: 1 });
    expect(judge(daily, 'skip', HOUR_MS, 0)).toMatchObject({ beats: false, missed: 1 });
  });

  test('the catch-up beat waits for the active hours', () => {
    const weekly = { cron: '0 9 * * MON', activeHours: { start: '08:00', end: '17:00' } };
    expect(judge(weekly, 'once', 12 * HOUR_MS)).toEqual({ beats: false, missed: 1, nextSlotMs: slotMs + 23 * HOUR_MS });
  });

  test('of any length there is one beat at most, and the next slot is the first on the old grid', () => {
    const timers = fc.constantFrom(
      [{ intervalSec: 7 }, 7000],
      [{ cron: '* * * * *' }, MINUTE_MS],
      [{ cron: '0 9 * * *' }, DAY_MS],
    );
    const lateness = fc.oneof(fc.integer({ min: 1, max: HOUR_MS }), fc.integer({ min: 1, max: 3650 * DAY_MS }));
    fc.assert(
      fc.property(timers, fc.constantFrom('once', 'skip'), lateness, ([heartbeat, stepMs], catchUp, lateMs) => {
        const passed = Math.floor(lateMs / stepMs) + 1;
        expect(judge(heartbeat, catchUp, lateMs)).toEqual({
          beats: catchUp === 'once',
          missed: Math.min(passed, 1000),
          nextSlotMs: slotMs + passed * stepMs,
        });
      }),
      { numRuns: 30 },
    );
  });
});

test("the minimum interval applies to a cron's shortest gap, not only to its first gap", () => {
  const check = () => checkTimer({ heartbeat: { cron: '0,55 * * * *' } }, 600, Date.parse('2027-01-01T00:58Z'));
  expect(check).toThrow('The shortest timer allowed is 600 s');
});
