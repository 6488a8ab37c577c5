import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { TOOLS } from '../../api/mcp/tools.ts';
import { isBoardRead } from '../../core/adapters/board-tools.ts';
import { applyGuardrail } from '../../core/planning/guardrail.ts';
import { judge } from '../../core/planning/liveness.ts';
import { rankIssues } from '../../core/planning/score.ts';
import { HOUR_MS } from '../../core/time.ts';

describe('the ranking', () => {
  const nowMs = Date.parse('2027-01-10');
  const inHours = (hours) => new Date(nowMs + hours * HOUR_MS);
  const rank = (issues, weights?) => rankIssues(issues, { agentId: 'me', nowMs, weights });
  // Few values, so that ties are common.
  const issues = fc.uniqueArray(
    fc.record({
      id: fc.uuid(),
      status: fc.constantFrom('todo', 'in_progress', 'blocked'),
      priority: fc.constantFrom('critical', 'low'),
      dueAt: fc.constantFrom(null, inHours(-5), inHours(500)),
      createdAt: fc.constantFrom(inHours(-200), inHours(-100)),
      updatedAt: fc.constantFrom(inHours(1), inHours(-100)),
      createdByAgentId: fc.constantFrom(null, 'me'),
      hasOpenParent: fc.boolean(),
    }),
    { selector: ({ id }) => id, maxLength: 40, size: 'max' },
  );

  test('is the same for any order of input: best first, and the older issue wins a tie', () => {
    const withShuffle = issues.chain((list) =>
      fc.tuple(fc.constant(list), fc.shuffledSubarray(list, { minLength: list.length })),
    );
    fc.assert(
      fc.property(withShuffle, ([list, shuffled]) => {
        const ranked = rank(list);
        expect(rank(shuffled)).toEqual(ranked);
        ranked.slice(1).forEach(({ score, issue }, index) => {
          const above = ranked[index];
          expect(above.score > score || (above.score === score && above.issue.createdAt <= issue.createdAt)).toBe(true);
        });
      }),
    );
  });

  test('is the sum of weight times factor', () => {
    const issue = {
      id: 'one',
      status: 'blocked',
      priority: 'high',
      dueAt: inHours(42),
      createdAt: inHours(-50),
      updatedAt: inHours(-18),
      createdByAgentId: 'a colleague',
      hasOpenParent: true,
    };
    expect(rank([issue])).toMatchObject([
      { score: 0.63, factors: { priority: 0.75, due: 0.75, source: 0.5, staleness: 0.25, momentum: 0.5, parent: 1 } },
    ]);
    expect(rank([issue], { priority: 0 })[0].score).toBe(0.405);
  });
});

describe('the guardrail', () => {
  const queue = [
    { issueId: 'top', identifier: 'ACM-1', score: 0.25 },
    { issueId: 'second', identifier: 'ACM-2', score: 0.1 },
  ];

  test.each([
    [{ decision: ' ACT', issueId: 'acm-2' }, undefined, 'second', false],
    [{ decision: 'act' }, undefined, 'top', false],
    [{ decision: 'act', issueId: 'unknown' }, undefined, 'top', true],
    [{ decision: 'skip' }, undefined, 'top', true],
    [{ decision: 'skip' }, 0.26, null, false],
    [{ decision: 'maybe' }, 1, 'top', true],
  ])('turns the answer %j, at a threshold of %s, into the issue %s', (value, threshold, issueId, isOverridden) => {
    const ruling = applyGuardrail({ value }, queue, threshold);
    expect([ruling.issueId, ruling.overrideReason !== null]).toEqual([issueId, isOverridden]);
  });

  test('never skips an issue above the threshold, whatever the answer', () => {
    const answers = fc.oneof(
      fc.jsonValue(),
      fc.record({ decision: fc.constantFrom('act', 'skip'), issueId: fc.jsonValue() }),
    );
    fc.assert(fc.property(answers, (value) => applyGuardrail({ value }, queue).issueId !== null));
  });
});

test.each([
  [{ outcome: 'cancelled', issueStatus: 'done' }, 'failed'],
  [{ issueStatus: 'cancelled', sideEffectCount: 1 }, 'completed'],
  [{ issueStatus: 'blocked', sideEffectCount: 1 }, 'blocked'],
  [{ sideEffectCount: 1, said: 'I will start.' }, 'advanced'],
  [{ said: ' \n' }, 'empty_response'],
  [{ said: 'First, I’ll inspect the repository.' }, 'plan_only'],
  [{ said: '## Plan\n1. Read the tests\n2. Mend them' }, 'plan_only'],
  [{ said: 'Going to refactor the parser next.' }, 'plan_only'],
  [{ said: "I checked the logs, and I'll look again tomorrow." }, 'needs_followup'],
  [{ said: 'I need to know more. Which database?' }, 'needs_followup'],
  [{ said: "I'll wait for the review." }, 'needs_followup'],
  [{ said: 'Let me know if that helps.' }, 'needs_followup'],
])('a run with %j is %s', (evidence, state) => {
  expect(
    judge({ outcome: 'succeeded', issueStatus: 'todo', sideEffectCount: 0, said: '', ...evidence }).livenessState,
  ).toBe(state);
});

test.each([
  ['Voy a revisar las pruebas.', 'He revisado las pruebas.'],
  ['Vou analisar os testes.', 'Verifiquei os testes.'],
  ['Je vais lire les tests.', "J'ai vérifié les tests."],
  ['Zuerst werde ich die Tests lesen.', 'Ich habe die Tests geprüft.'],
  ['Сначала я изучу тесты.', 'Я проверил тесты.'],
  ['我将先阅读测试。', '已经检查了测试。'],
  ['まずテストを読みます。', 'テストを確認しました。'],
])('"%s" is only a plan, unless it follows "%s"', (plan, account) => {
  const judged = (said) => judge({ outcome: 'succeeded', issueStatus: 'todo', sideEffectCount: 0, said });

  expect(judged(plan).livenessState).toBe('plan_only');
  expect(judged(`${account} ${plan}`)).toMatchObject({ livenessState: 'needs_followup', nextAction: plan });
});

test("the ledger knows which of the board's tools only read", () => {
  const reads = TOOLS.filter(({ name }) => isBoardRead(`mcp__board__${name}`));
  expect(reads).toEqual(TOOLS.filter(({ route }) => route.method === 'GET'));
});
