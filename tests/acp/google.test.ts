// The gateway's rules for Google's API, which Gemini CLI speaks.
import { expect, test } from 'vitest';
import { googleGenerate } from '../../core/gateway/formats/google-generate.ts';
import { maybeRouteOf } from '../../core/gateway/providers.ts';
import { measureRequest } from '../../core/gateway/request.ts';

test.each([
  ['/v1beta/models/gemini-2.5-pro:streamGenerateContent', { format: googleGenerate, model: 'gemini-2.5-pro' }],
  ['/v1beta/models/gemini-2.5-pro:countTokens', { format: null, model: 'gemini-2.5-pro' }],
  ['/v1beta/models/gemini-2.5-pro:batchGenerateContent', undefined],
  ['/v1beta/models/{model}:generateContent', undefined],
  ['/v1beta/models/../files:generateContent', undefined],
])('the route %s', (path, route) => {
  expect(maybeRouteOf('google', path)).toEqual(route);
});

test.each([
  [{}, 65_536, { generationConfig: { maxOutputTokens: 5000 } }],
  [
    { generationConfig: { topK: 1, maxOutputTokens: 9000 } },
    9000,
    { generationConfig: { topK: 1, maxOutputTokens: 5000 } },
  ],
  [{ generation_config: { max_output_tokens: 9000 } }, 9000, { generation_config: { max_output_tokens: 5000 } }],
])('the output limit of %j is read and lowered', (body, limit, lowered) => {
  expect(googleGenerate.outputOf(body)).toEqual({ limit, replyCount: 1 });
  expect(googleGenerate.withOutputLimit(body, 5000)).toEqual(lowered);
});

test('an image counts by its pixels', () => {
  const body = {
    model: 'm',
    contents: [{ parts: [{ inlineData: { mimeType: 'image/png', data: 'A'.repeat(1e6) } }] }],
  };

  expect(measureRequest(googleGenerate, body, JSON.stringify(body).length).inputBound).toBeLessThan(9000);
});

test('thoughts are output, cached tokens are part of the prompt, and only a finished reply is final', () => {
  const usageMetadata = {
    promptTokenCount: 1000,
    cachedContentTokenCount: 600,
    toolUsePromptTokenCount: 5,
    candidatesTokenCount: 20,
    thoughtsTokenCount: 300,
  };
  const isFinal = (candidate: object) => googleGenerate.readEvent({ usageMetadata, candidates: [candidate] }).isFinal;

  expect(googleGenerate.readUsage(usageMetadata).parts).toMatchObject([
    { inputTokens: 405, cachedInputTokens: 600, outputTokens: 320, reasoningTokens: 300 },
  ]);
  expect([isFinal({}), isFinal({ finishReason: 'STOP' })]).toEqual([false, true]);
});
