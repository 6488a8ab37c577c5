import fc from 'fast-check';
import { expect, test } from 'vitest';
import { forgeApiUrl, heldKeyOf, keysToSkip, pollPauseMs, verdictOnChecks } from '../../../core/changes/forge.ts';

test.for([
  ['github', 'https://github.com/acme/shop.git', null, 'https://api.github.com'],
  ['github', 'git@github.com:acme/shop.git', null, 'https://api.github.com'],
  ['github', 'ssh://git@git.example:2222/acme/shop', null, 'https://git.example/api/v3'],
  ['gitea', 'http://git.example:3000/code/acme/shop.git/', null, 'http://git.example:3000/code/api/v1'],
  ['gitea', '/srv/shop.git', 'https://git.example/', 'https://git.example/api/v1'],
  ['gitea', '/srv/shop.git', 'https://git.example/api/v1', 'https://git.example/api/v1'],
  ['gitea', '/srv/shop.git', null, undefined],
  ['gitea', 'file:///srv/shop.git', null, undefined],
])('%s at %s, with the apiUrl %s, has its API at %s', ([type, url, apiUrl, expected]) => {
  expect(forgeApiUrl(url, { type, apiUrl, repo: 'acme/shop' })).toBe(expected);
});

test.for([
  ['none', 9_999, 'wait'],
  ['none', 10_000, 'passed'],
  ['pending', 59_999, 'wait'],
  ['pending', 60_000, 'late'],
  ['failed', 0, 'failed'],
  ['passed', 0, 'passed'],
])('with a limit of a minute, checks that are %s after %i ms mean %s', ([checks, waitedMs, verdict]) => {
  expect(verdictOnChecks(checks, waitedMs, 60_000)).toBe(verdict);
});

test('an objection that the board got is skipped only while the board has the change', () => {
  const seenForgeEvents = ['run 1', heldKeyOf('review 2')];
  expect(keysToSkip({ state: 'needs_board', seenForgeEvents })).toEqual(['run 1', 'review 2']);
  expect(keysToSkip({ state: 'merging', seenForgeEvents })).not.toContain('review 2');
});

test('polls slow down from 2 s to a minute, also when the clocks of two machines differ', () => {
  fc.assert(
    fc.property(fc.integer({ min: -1e6, max: 1e6 }), fc.nat(), (quietMs, laterMs) => {
      const pauses = [2000, pollPauseMs(quietMs), pollPauseMs(quietMs + laterMs), 60_000];
      expect(pauses.toSorted((one, other) => one - other)).toEqual(pauses);
    }),
  );
});
