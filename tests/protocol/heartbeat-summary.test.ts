import fc from 'fast-check';
import { expect, test } from 'vitest';
import { rollForward } from '../../core/heartbeat-summary.ts';

const STAMP = { lastHeartbeatAt: '2026-03-14T09:30:00.000Z', lastRunId: 'run', currentStatus: 'todo' } as const;

test('over any series of writes, the histories keep every entry in order and other fields their last value', () => {
  const list = fc.array(fc.constantFrom('a', 'b', 'c', 'd', 'e'));
  const write = fc.record({ workCompleted: list, openItems: list, lastRunId: fc.string() }, { requiredKeys: [] });
  fc.assert(
    fc.property(fc.array(write, { minLength: 1 }), (writes) => {
      expect(writes.reduce((summary, given) => rollForward(summary, given, STAMP), {})).toMatchObject({
        ...STAMP,
        workCompleted: [...new Set(writes.flatMap((given) => given.workCompleted ?? []))],
        openItems: writes.findLast((given) => given.openItems)?.openItems ?? [],
      });
    }),
  );
});

test('a single entry is read as a list, and null empties a list but not a history', () => {
  const previous = { keyDecisions: ['Use Rust'], blockers: ['No key'] };
  const given = { workCompleted: 'Drafted', keyDecisions: null, blockers: null };
  expect(rollForward(previous, given, STAMP)).toMatchObject({
    workCompleted: ['Drafted'],
    keyDecisions: ['Use Rust'],
    blockers: [],
  });
});
