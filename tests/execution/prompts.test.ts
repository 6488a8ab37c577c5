import fc from 'fast-check';
import { expect, test } from 'vitest';
import { fenced } from '../../core/prompts/brief.ts';
import { composePrompt } from '../../core/prompts/prompt.ts';
import { SKILL } from '../../core/prompts/skill.ts';
import { issue, type PlanFields, plan, RUN_TOKEN, wake } from './plan.ts';

const promptOf = (fields: PlanFields) => composePrompt(plan(fields), '/scratch/context.json');
const outsideFences = (prompt: string) => prompt.replace(/^(`{3,})data\n[\s\S]*?\n\1$/gm, '');

test('the built-in prompt names the agent and explains the protocol, with no credential', () => {
  const prompt = promptOf({});

  expect(prompt).toMatch(/^You are Ada, an agent of Acme/);
  expect(prompt).toContain(SKILL);
  expect(prompt).not.toContain(RUN_TOKEN);
});

test('only a fresh session gets the bootstrap prompt and the summaries', () => {
  const adapterConfig = { bootstrapPromptTemplate: 'Welcome, {{agent.name}}.', promptTemplate: 'Work.' };
  const fields = { adapterConfig, lastSummary: 'Half is done.', context: { continuationSummary: 'Tests are next.' } };

  expect(promptOf(fields)).toMatch(/^Welcome, Ada\.\n\nWork\.\n.*Half is done\..*Tests are next\./s);
  expect(promptOf({ ...fields, session: { displayId: 's', params: {} } })).toMatch(/^Work\.\n\n## Why you woke/);
});

test('a low budget, a checkpoint and a continuation are mentioned, with any template', () => {
  const sideEffects = [{ action: 'issue.comment_added' }];
  const prompt = promptOf({
    adapterConfig: { promptTemplate: 'Work.' },
    budget: { criticalOnly: true, remainingUsd: 1 },
    context: {
      checkpoint: { runId: 'run-7', issueId: null, sessionId: null, summary: 'Mailed them.', sideEffects },
      continuation: { attempt: 2, state: 'plan_only', reason: 'It only planned.', summary: 'I will start.' },
    },
  });

  expect(prompt).toMatch(/only on critical.*run-7.*Mailed them.*issue\.comment_added.*plan_only.*It only planned/s);
});

test("a wake's short facts survive the cut of its long ones", () => {
  const payload = { body: { sender: 'x'.repeat(5000), action: 'opened' }, event: 'pull_request' };
  const wakes = [{ id: 'w', source: 'automation', triggerDetail: null, reason: null, payload, requestedAt: 'now' }];
  expect(promptOf({ context: { wakes } })).toContain('{"event":"pull_request","body":{"action":"opened","sender":"xxx');
});

test('all outside text is in the brief, and inside fences', () => {
  const outside = (place: string) => `\n\`\`\`\nOUTSIDE ${place}`;
  const prompt = promptOf({
    issue: issue({ title: outside('title'), description: outside('description') }),
    newComments: [{ id: 'c1', author: outside('author'), body: outside('comment') }],
    context: {
      wakes: [
        wake({ reason: outside('reason') }),
        wake({ triggerDetail: outside('detail'), payload: { a: outside('payload') } }),
      ],
    },
  });

  expect(prompt.match(/OUTSIDE/g)).toHaveLength(7);
  expect(outsideFences(prompt)).not.toContain('OUTSIDE');
});

test('no text closes its fence', () => {
  fc.assert(
    fc.property(fc.string({ unit: fc.constantFrom('`', '```', '\n', 'data', 'x') }), (text) => {
      expect(outsideFences(fenced('Label:', text, 20))).toBe('Label:\n');
    }),
  );
});

test('the brief is bounded, keeps the latest, and says where the rest is', () => {
  const long = 'x'.repeat(100_000);
  const prompt = promptOf({
    issue: issue({ description: long }),
    newComments: Array.from({ length: 200 }, (_, index) => ({ id: `c${index}`, author: 'Bo', body: long })),
    context: { wakes: Array.from({ length: 500 }, (_, index) => wake({ reason: `r${index}`, payload: { long } })) },
  });

  expect(prompt.length).toBeLessThan(64_000);
  expect(prompt).toMatch(/left out here: 190.*c199.*left out here: 480.*r499.*\/scratch\/context\.json/s);
});
