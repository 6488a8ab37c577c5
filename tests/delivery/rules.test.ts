import { spawnSync } from 'node:child_process';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { limitDiff, parseFiles } from '../../core/changes/diff.ts';
import { branchNameProblem, branchOf, repositoryUrlProblem, resolveSubmoduleUrl } from '../../core/changes/names.ts';
import { describeChange, nextChangeStep } from '../../core/changes/steps.ts';
import { composePrompt } from '../../core/prompts/prompt.ts';
import { CHANGE_STATES, ISSUE_STATUSES } from '../../core/vocabulary.ts';
import { issue, plan, wake } from '../execution/plan.ts';

describe('names', () => {
  const gitAccepts = (name: string) => spawnSync('git', ['check-ref-format', '--branch', name]).status === 0;

  test('a branch name is accepted exactly when git accepts it', () => {
    const piece = fc.constantFrom('a', 'é', '.', '/', '-', '.lock', ' ', '~', '*', '\\', '{', '$', ';');
    fc.assert(
      fc.property(fc.string({ unit: piece, minLength: 1, maxLength: 4 }), (name) => {
        expect([name, branchNameProblem(name) === undefined]).toEqual([name, gitAccepts(name)]);
      }),
    );
  });

  test("an issue's branch is a valid name, whatever its identifier", () => {
    fc.assert(
      fc.property(fc.string(), fc.uuid(), fc.nat(3), (identifier, id, merges) => {
        expect(branchNameProblem(branchOf({ id, identifier }, merges))).toBeUndefined();
      }),
    );
  });

  test.for([
    'https://example.com/a/b.git',
    'git@example.com:a/b.git',
    'ssh://git@example.com:22/a/b',
    '/srv/my shop',
    'file:///srv/shop',
  ])('%s is an address', (url) => expect(repositoryUrlProblem(url)).toBeUndefined());

  test.for([
    '',
    '.',
    '--upload-pack=x',
    'ext::sh -c x',
    'host:-x',
    'https://me:secret@example.com/a',
    'https://token@example.com/a',
    '/a\nb',
  ])('%j is refused as an address', (url) => expect(repositoryUrlProblem(url)).toBeDefined());

  test.for([
    ['../lib.git', 'https://example.com/team/shop.git', 'https://example.com/team/lib.git'],
    ['../../other/lib', 'git@example.com:team/shop/', 'git@example.com:other/lib'],
    ['./lib', '/srv/shop', '/srv/shop/lib'],
    ['https://example.org/lib', '/srv/shop', 'https://example.org/lib'],
  ])('the submodule %s of %s is %s', ([url, repository, expected]) =>
    expect(resolveSubmoduleUrl(url, repository)).toBe(expected),
  );
});

describe('the next step', () => {
  const facts = fc.record({
    state: fc.constantFrom(...CHANGE_STATES),
    issueStatus: fc.constantFrom(...ISSUE_STATUSES),
    requestedStatus: fc.constantFrom('done' as const, null),
    ...Object.fromEntries(
      ['problem', 'reviewerAgentId', 'failingBaseSha'].map((name) => [name, fc.constantFrom('x', null)]),
    ),
    ...Object.fromEntries(
      ['needsCollecting', 'isAuthorRunning', 'isFirstToMerge', 'hasForge', 'hasOpenPullRequest'].map((name) => [
        name,
        fc.boolean(),
      ]),
    ),
  });

  test('is a merge only for the first in line, whose folder is read and has no run', () => {
    fc.assert(
      fc.property(facts, (given) => {
        if (nextChangeStep(given) !== 'merge') return;
        expect(given).toMatchObject({
          state: 'merging',
          isFirstToMerge: true,
          needsCollecting: false,
          isAuthorRunning: false,
        });
        expect(['done', 'cancelled']).not.toContain(given.issueStatus);
      }),
      { numRuns: 2000 },
    );
  });

  test('is a wait only for a run, a reviewer, an earlier merge or a person who is told', () => {
    fc.assert(
      fc.property(facts, (given) => {
        if (nextChangeStep(given) !== 'wait') return;
        const { state, isAuthorRunning, isFirstToMerge, reviewerAgentId } = given;
        const waitsForAgent = state === 'working' || isAuthorRunning || (state === 'reviewing' && reviewerAgentId);
        expect(
          waitsForAgent || (state === 'merging' && !isFirstToMerge) || describeChange(given).needsPerson,
        ).toBeTruthy();
      }),
      { numRuns: 2000 },
    );
  });
});

describe('a diff', () => {
  const file = (name: string, lines: string[]) => [
    `diff --git a/${name} b/${name}`,
    'index 1..2 100644',
    `--- a/${name}`,
    `+++ b/${name}`,
    '@@ -1 +1 @@',
    ...lines,
  ];

  test('within the limits is unchanged, whatever its lines look like', async () => {
    const line = fc
      .tuple(fc.constantFrom('+', '-', ' '), fc.constantFrom('-- a/x', 'diff --git a/x b/x', '\r', ''))
      .map((parts) => parts.join(''));
    await fc.assert(
      fc.asyncProperty(fc.array(fc.array(line), { minLength: 1 }), async (files) => {
        const lines = files.flatMap((content, index) => file(`f${index}`, content));
        expect(await limitDiff(lines)).toBe(`${lines.join('\n')}\n`);
      }),
    );
  });

  test('names the files that do not fit, and still shows small ones after them', async () => {
    const large = Array.from({ length: 9 }, (_, index) => file(`large ${index}`, [`+${'x'.repeat(900_000)}`]));
    const diff = await limitDiff([...large.flat(), ...file('small', ['+kept'])]);
    expect(diff.match(/^Binary files .*/gm)).toEqual(
      [5, 6, 7, 8].map((index) => `Binary files a/large ${index} and b/large ${index} differ`),
    );
    expect(diff.endsWith('+kept\n')).toBe(true);
  });

  test('lists renamed and binary files, and names with a tab or a line break', () => {
    expect(parseFiles(['1\t2\t', 'old', 'new', '-\t-\ta.png', '3\t0\ta\tb\nc', ''].join('\0'))).toEqual([
      { path: 'new', previousPath: 'old', additions: 1, deletions: 2, isBinary: false },
      { path: 'a.png', additions: 0, deletions: 0, isBinary: true },
      { path: 'a\tb\nc', additions: 3, deletions: 0, isBinary: false },
    ]);
  });
});

test("an author's prompt has the whole feedback as data, a reviewer's has the commit, and neither has the token", () => {
  const repository = { baseBranch: 'trunk', checkCommand: 'npm test', token: 'the-forge-token' };
  const feedback = `${'a long log\n'.repeat(700)}\`\`\`\nthe last line`;
  const promptOf = (role: string) =>
    composePrompt(
      plan({
        issue: issue(),
        adapterConfig: { promptTemplate: 'A template of my own.' },
        checkout: { role, repository, branch: 'systole/ACM-12', headSha: 'abc1234', isHandedIn: false },
        context: { wakes: [wake({ reason: 'change_check_failed', payload: { feedback } })] },
      }),
      'the context',
    );
  expect(promptOf('author')).toContain(`\`\`\`\`data\n${feedback}\n\`\`\`\``);
  expect(promptOf('author')).toMatch(/How to deliver[\s\S]*origin\/trunk[\s\S]*in_review[\s\S]*npm test/);
  expect(promptOf('reviewer')).toMatch(/How to review[\s\S]*review_change.*headSha abc1234/);
  expect(promptOf('author') + promptOf('reviewer')).not.toContain(repository.token);
});
