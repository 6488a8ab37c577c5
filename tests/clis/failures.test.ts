import fc from 'fast-check';
import { beforeAll, describe, expect, test } from 'vitest';
import { verdictOfResult } from '../../activities/adapters/claude/failures.ts';
import { failureOfTurn } from '../../activities/adapters/codex/failures.ts';
import { CLI_NAMES, INSTALL_TIMEOUT_MS, installCli } from '../support/real-clis.ts';
import { replies } from './harness.ts';
import { realAgent } from './real-harness.ts';

beforeAll(() => Promise.all(CLI_NAMES.map(installCli)), INSTALL_TIMEOUT_MS);

test('a code or a status decides, whatever the message says', () => {
  const phrases = ['usage limit', 'Not logged in', 'sign in again', 'spend cap', 'timed out', 'prompt is too long'];
  const messages = fc.subarray(phrases).map((chosen) => chosen.join(', '));
  const statuses = fc.constantFrom(
    [429, 'quota_exceeded'],
    [402, 'quota_exceeded'],
    [401, 'auth_failed'],
    [500, 'provider_unavailable'],
    [529, 'provider_unavailable'],
  );
  fc.assert(
    fc.property(messages, statuses, fc.boolean(), (message, [status, errorCode], isResume) => {
      const ofClaude = (api_error_status, code) =>
        verdictOfResult({ is_error: true, api_error_status, result: message }, code, isResume).errorCode;
      const ofCodex = (text, errorInfo) => failureOfTurn(text, { isResume, errorInfo }).errorCode;

      expect([ofClaude(status, ''), ofCodex(`unexpected status ${status}: ${message}`)]).toEqual([
        errorCode,
        errorCode,
      ]);
      expect(ofClaude(400, 'billing_error')).toBe('quota_exceeded');
      expect(ofCodex(message, 'project_spend_limit_exceeded')).toBe('quota_exceeded');
    }),
  );
});

test("Codex's spend cap is a limit even without the rollout's code", () => {
  const message = 'You hit your spend cap set in your workspace. Increase your spend cap to continue.';

  expect(failureOfTurn(message, { isResume: true }).errorCode).toBe('quota_exceeded');
});

const usageLimit = (headers) => ({ status: 429, error: { type: 'usage_limit_reached' }, headers });

test.each([
  ['claude', 'no extra usage', { status: 400, error: { message: "You're out of extra usage." } }, undefined],
  ['codex', 'a billing code', { status: 400, error: { code: 'billing_hard_limit_reached' } }, undefined],
  [
    'codex',
    'a spend cap',
    usageLimit({ 'x-codex-rate-limit-reached-type': 'workspace_member_usage_limit_reached' }),
    undefined,
  ],
  [
    'codex',
    "one model's limit",
    usageLimit({
      'x-codex-active-limit': 'codex_other',
      'x-codex-other-limit-name': 'GPT-5.5',
      'x-codex-other-primary-used-percent': '100',
    }),
    'gpt-5.5',
  ],
])('the real %s takes %s for a limit', async (cli, _, step, limitedModel) => {
  const { result } = await (await realAgent(cli, [step])).run({ config: { model: limitedModel } });

  expect([result.errorCode, result.limitedModel]).toEqual(['quota_exceeded', limitedModel]);
});

describe.each(CLI_NAMES)('the real %s', (cli) => {
  test.each([
    ['a 500', { status: 500 }, 'provider_unavailable'],
    ['a 529', { status: 529 }, 'provider_unavailable'],
    ['a stream that dies', { text: 'Half a', breaksWith: 'reset' }, 'provider_unavailable'],
    ['a 401', { status: 401 }, 'auth_failed'],
    ['a 403', { status: 403 }, 'auth_failed'],
  ])('gives up soon after %s, and the next run resumes its session', async (_, step, errorCode) => {
    const agent = await realAgent(cli, [step]);

    const { result } = await agent.run({ prompt: 'The first prompt.', env: { CLAUDE_CODE_MAX_RETRIES: '2' } });

    expect(result.errorCode).toBe(errorCode);
    expect(agent.mock.requests.length).toBeLessThanOrEqual(12);

    agent.mock.script = [{ text: 'Done.' }];
    const retry = await agent.run({ session: { displayId: result.sessionId, params: result.sessionParams } });

    expect(retry.result).toMatchObject({ outcome: 'succeeded', sessionId: result.sessionId, usage: replies(1) });
    expect(JSON.stringify(agent.mock.requests.at(-1).body)).toContain('The first prompt.');
  });

  test.each([
    ['a 400', { status: 400, error: { message: 'messages.2: a block is out of place' } }],
    ['an empty reply', { text: '' }],
  ])('asks for a new session when a resumed one gets %s', async (_, step) => {
    const agent = await realAgent(cli);
    const { sessions } = await agent.run();
    agent.mock.script = [step];

    const { result } = await agent.run({ session: sessions.at(-1) });

    expect([result.errorCode, result.sessionId]).toEqual(['resume_session_invalid', undefined]);
    expect(result.usage?.outputTokens ?? 0).toBe(agent.mock.billed.outputTokens - replies(1).outputTokens);
  });
});
