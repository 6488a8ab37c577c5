import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { checkAnswers, describeAnswers } from '../../core/planning/answers.ts';
import { whatComesNext } from '../../core/planning/next.ts';
import { planRetry, retryBackoffMs } from '../../core/runs/retries.ts';
import { AGENT_STATUSES, ISSUE_STATUSES, isClosed } from '../../core/vocabulary.ts';
import { findMismatch } from '../../core/webhook-filter.ts';

const now = new Date('2030-01-01T12:00:00Z');
const later = new Date('2030-01-01T13:00:00Z');

describe('what comes next', () => {
  const seldom = fc.nat(3).map((number) => number === 0);
  const seldomThis = (value) => seldom.map((isSet) => (isSet ? value : null));
  const assignee = fc.record({
    name: fc.constant('Ada'),
    status: fc.constantFrom(...AGENT_STATUSES),
    hasTimer: seldom,
    nextHeartbeatAt: fc.constantFrom(null, later),
    acceptsAutomation: fc.boolean(),
  });
  const anyFacts = fc
    .record({
      status: fc.constantFrom(...ISSUE_STATUSES),
      assignee: fc.option(assignee, { nil: undefined }),
      liveRun: fc.oneof(
        { weight: 3, arbitrary: fc.constant(null) },
        fc.record({ id: fc.constant('run'), isRunning: fc.boolean(), holdReason: fc.constantFrom(null, 'quota') }),
      ),
      recoveryRunId: seldomThis('lost'),
      followUpAt: seldomThis(later),
      ...{ awaitsBlockers: seldom, hasDeferredWake: seldom, hasQuestion: seldom, hasApproval: seldom },
      ...{ hasOpenChild: seldom, hasNewComment: seldom },
    })
    .map((facts) => ({ ...facts, id: 'issue', identifier: 'A-1', assigneeAgentId: facts.assignee ? 'ada' : null }));

  const canBeWoken = ({ assignee }) => assignee.status !== 'terminated' && assignee.acceptsAutomation;
  const needsPerson = ({ status }) => status === 'in_review' || status === 'blocked';
  const hasNothingComing = (facts) =>
    !(facts.liveRun || facts.hasDeferredWake || facts.hasQuestion || facts.hasApproval || facts.recoveryRunId) &&
    !(facts.followUpAt && canBeWoken(facts));
  /** What must be true for each answer. */
  const GROUNDS = {
    closed: ({ status }) => isClosed(status),
    parked: ({ status, assignee }) => !isClosed(status) && (status === 'backlog' || !assignee),
    running: ({ liveRun }) => liveRun.isRunning,
    queued: ({ liveRun, hasDeferredWake }) => !liveRun?.isRunning && (liveRun || hasDeferredWake),
    recovery: ({ recoveryRunId }) => recoveryRunId,
    question: ({ hasQuestion }) => hasQuestion,
    approval: ({ hasApproval }) => hasApproval,
    blockers: (facts) => facts.awaitsBlockers && (canBeWoken(facts) || facts.assignee.hasTimer),
    follow_up: (facts) => facts.followUpAt && canBeWoken(facts),
    children: (facts) => facts.hasOpenChild && canBeWoken(facts),
    timer: ({ assignee, status, awaitsBlockers, hasNewComment }) =>
      assignee.hasTimer && !awaitsBlockers && status !== 'in_review' && (status !== 'blocked' || hasNewComment),
    board: (facts) => needsPerson(facts) && hasNothingComing(facts),
    stalled: (facts) => !needsPerson(facts) && hasNothingComing(facts),
  };

  test('every answer has its grounds and a whole message, and every answer occurs', () => {
    const seen = new Set();
    const property = fc.property(anyFacts, (facts) => {
      const { kind, message } = whatComesNext(facts, now);
      seen.add(kind);
      expect(GROUNDS[kind](facts), kind).toBeTruthy();
      expect(message).toMatch(/^(?!.*(undefined|null))[A-Z].*\.$/);
    });
    fc.assert(property, { numRuns: 3000 });
    expect(seen).toEqual(new Set(Object.keys(GROUNDS)));
  });
});

describe('retries', () => {
  test('the wait starts at 10 s, and doubles up to 15 minutes', () => {
    const seconds = [1, 2, 3, 7, 8, 5000].map((failures) => retryBackoffMs(failures) / 1000);
    expect(seconds).toEqual([10, 20, 40, 640, 900, 900]);
  });

  test('retries end exactly when five in a row have each cost money', () => {
    const hasCost = fc.nat(5).map((number) => number > 0);
    const failure = fc.record({ cause: fc.constantFrom('outage', 'login', 'worker'), hasCost });
    const property = fc.property(fc.array(failure, { maxLength: 30, size: 'max' }), (failures) => {
      let counts = { retryCount: 0, paidRetryCount: 0 };
      const lastIndex = failures.findIndex((failure) => {
        counts = planRetry(counts, { ...failure, now });
        return !counts;
      });
      // The first failure is not a retry.
      const costs = failures.map(({ hasCost }, index) => (hasCost && index > 0 ? '$' : '-')).join('');
      const start = costs.indexOf('$'.repeat(5));
      expect(lastIndex).toBe(start < 0 ? -1 : start + 4);
    });
    fc.assert(property);
  });

  test('retries after a limit never end, and only paid ones back off', () => {
    const failed = { retryCount: 20, paidRetryCount: 4 };
    const retryAfter = (hasCost) => planRetry(failed, { cause: 'quota', hasCost, now });
    expect(retryAfter(false)).toEqual({ ...failed, retryAt: null });
    expect(retryAfter(true).retryAt).toEqual(new Date('2030-01-01T12:15:00Z'));
  });
});

describe('a body filter', () => {
  test.for([
    [{ 'run.result': ['red', 'lost'] }, { run: { result: 'lost' } }, undefined],
    [{ result: ['red'], branch: ['main'] }, { result: 'red', branch: 'next' }, 'branch'],
    [{ result: ['red'] }, { result: 'Red' }, 'result'],
    [{ attempt: [2], passed: [false] }, { attempt: '2', passed: 'false' }, undefined],
    [{ labels: ['bug'] }, { labels: ['docs', 'bug'] }, undefined],
    [{ 'run.result': [null] }, {}, undefined],
    [{ result: ['red'] }, 'red', 'result'],
    [{ run: ['[object Object]'] }, { run: {} }, 'run'],
    [{ 'constructor.name': ['Object'] }, {}, 'constructor.name'],
  ])('%j against %j fails at %s', ([filter, body, path]) => {
    expect(findMismatch(filter, body)).toBe(path);
  });

  test('it accepts a value at any path exactly when the value is listed', () => {
    const path = fc.array(fc.stringMatching(/^[a-z]{1,4}$/), { minLength: 1, maxLength: 4 });
    const word = fc.constantFrom('red', 'green', '', 'a.b');
    const property = fc.property(path, word, fc.array(word, { minLength: 1 }), (keys, value, accepted) => {
      const body = keys.reduceRight((inner, key) => ({ [key]: inner }), value);
      expect(findMismatch({ [keys.join('.')]: accepted }, body) === undefined).toBe(accepted.includes(value));
    });
    fc.assert(property);
  });

  test('no body makes it throw', () => {
    const property = fc.property(fc.string(), fc.jsonValue(), (path, body) => {
      expect([path, undefined]).toContain(findMismatch({ [path]: ['red'] }, body));
    });
    fc.assert(property);
  });
});

describe('answers', () => {
  const options = ['a', 'b', 'c'].map((id) => ({ id, label: `Label ${id}` }));
  const questions = [
    { id: 'one', prompt: 'Which one?', selectionMode: 'single', required: true, options },
    { id: 'many', prompt: 'Which ones?', selectionMode: 'multi', options },
  ];

  test('an answer is accepted exactly when it is valid, and the agent is told every choice', () => {
    const optionIds = fc.subarray(['a', 'b', 'c', 'z'], { maxLength: 2 });
    const answer = fc.record({ questionId: fc.constantFrom('one', 'many', 'other'), optionIds });
    const property = fc.property(fc.array(answer, { maxLength: 3 }), (answers) => {
      const ids = answers.map(({ questionId }) => questionId).sort();
      const fits = ({ questionId, optionIds }) =>
        !optionIds.includes('z') && optionIds.length > 0 && (questionId === 'many' || optionIds.length === 1);
      const isValid = ['one', 'many,one'].includes(ids.join()) && answers.every(fits);
      if (!isValid) return void expect(() => checkAnswers(questions, answers)).toThrow(/answers/);
      checkAnswers(questions, answers);
      for (const id of answers.flatMap(({ optionIds }) => optionIds))
        expect(describeAnswers(questions, answers)).toContain(`Label ${id} (${id})`);
    });
    fc.assert(property, { numRuns: 1000 });
  });
});
