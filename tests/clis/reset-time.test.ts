import { expect, test } from 'vitest';
import { maybeResetTimeMs } from '../../activities/adapters/codex/failures.ts';

const NOW_MS = Date.parse('2026-12-21T03:41:20Z');

test.each([
  ['try again at 4:41 AM.', 'UTC', '2026-12-21T04:41:59Z'],
  ['try again at 3:41 AM.', 'UTC', '2026-12-21T03:41:59Z'],
  ['Try again at 12:05 PM.', 'Asia/Tokyo', '2026-12-22T03:05:59Z'],
  ['try again at Jan 2nd, 2027 12:00 AM.', 'America/New_York', '2027-01-02T05:00:59Z'],
])('Codex\'s "%s" in %s is %s', (said, timezone, time) => {
  expect(maybeResetTimeMs(said, timezone, NOW_MS)).toBe(Date.parse(time));
});

test.each([
  ['try again later.', 'UTC'],
  ['try again at 4:71 AM.', 'UTC'],
  ['try again at 4:41 AM.', ':/etc/localtime'],
])('Codex\'s "%s" in %s states no time', (said, timezone) => {
  expect(maybeResetTimeMs(said, timezone, NOW_MS)).toBeUndefined();
});
