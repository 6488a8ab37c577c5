import fc from 'fast-check';
import { expect, test } from 'vitest';
import { findObstacle } from '../../core/planning/eligibility.ts';
import { ISSUE_PRIORITIES, ISSUE_STATUSES, WAKE_SOURCES } from '../../core/vocabulary.ts';

const now = new Date('2030-01-01T12:00:00Z');
const ready = {
  id: 'issue',
  identifier: 'ACME-1',
  status: 'todo',
  priority: 'medium',
  assigneeAgentId: 'ada',
  noProgressStreak: 0,
  lastRunFinishedAt: now,
  recoveryRunId: null,
  hasNewComment: false,
};
const wake = (source, requestedByActorType = 'agent') => ({
  source,
  requestedByActorType,
  reason: null,
  issueId: 'issue',
});
const reasonFor = (purpose, facts, situation) =>
  findObstacle({ ...ready, ...facts }, { purpose, agentId: 'ada', now, ...situation })?.reason;

test.for([
  ['a ready issue', {}, {}, []],
  ['a closed issue', { status: 'done' }, {}, ['withdrawn', 'withdrawn', 'withdrawn', 'withdrawn']],
  ["another agent's issue", { assigneeAgentId: 'bob' }, {}, ['withdrawn', 'withdrawn', 'withdrawn', 'withdrawn']],
  ['an issue in the backlog', { status: 'backlog' }, {}, ['backlog', 'backlog', 'backlog']],
  ['an issue in review', { status: 'in_review' }, {}, [undefined, 'in_review', 'in_review']],
  ['a blocked issue', { status: 'blocked' }, {}, [undefined, 'blocked', 'blocked']],
  ['a blocked issue with a new comment', { status: 'blocked', hasNewComment: true }, {}, []],
  ['an issue that awaits recovery', { recoveryRunId: 'run' }, {}, [undefined, 'recovery', 'recovery', 'recovery']],
  ['a medium issue at 80% of a budget', {}, { isCriticalOnly: true }, [undefined, undefined, 'budget']],
  ['a busy worktree', {}, { isWorktreeBusy: true }, [undefined, undefined, 'workspace', 'workspace']],
])('what %s stops: an assignment, the inbox, the timer, a queued run', ([, facts, situation, expected]) => {
  const reasons = ['assignment', 'inbox', 'timer', 'run'].map((purpose) => reasonFor(purpose, facts, situation));
  expect(reasons).toEqual([0, 1, 2, 3].map((index) => expected[index]));
});

test('a comment on a closed issue is worth a run, and an assignment is not', () => {
  expect(reasonFor('run', { status: 'done' }, { wakes: [wake('assignment')] })).toBe('withdrawn');
  expect(reasonFor('run', { status: 'done' }, { wakes: [wake('assignment'), wake('automation')] })).toBeUndefined();
});

const anyFacts = fc.record({
  status: fc.constantFrom(...ISSUE_STATUSES),
  priority: fc.constantFrom(...ISSUE_PRIORITIES),
  assigneeAgentId: fc.constantFrom('ada', 'ada', 'bob', null),
  noProgressStreak: fc.nat(8),
  recoveryRunId: fc.constantFrom(null, 'run'),
  hasNewComment: fc.boolean(),
});
const anySituation = fc.record({ isCriticalOnly: fc.boolean(), isWorktreeBusy: fc.boolean() });

test('an issue that the timer may choose is actionable, would be assigned, and may run', () => {
  fc.assert(
    fc.property(anyFacts, anySituation, fc.constantFrom(...WAKE_SOURCES), (facts, situation, source) => {
      if (reasonFor('timer', facts, situation)) return;
      for (const purpose of ['assignment', 'inbox', 'run'])
        expect(reasonFor(purpose, facts, { ...situation, wakes: [wake(source)] })).toBeUndefined();
    }),
    { numRuns: 1000 },
  );
});

test("only a busy worktree holds the board's wake on demand", () => {
  fc.assert(
    fc.property(anyFacts, anySituation, (facts, situation) => {
      const reason = reasonFor('run', facts, { ...situation, wakes: [wake('on_demand', 'user')] });
      expect(reason).toBe(situation.isWorktreeBusy ? 'workspace' : undefined);
    }),
  );
});
