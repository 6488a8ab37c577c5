import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import type { LimitState } from '../../core/costs/limits.ts';
import { localDayOf, quarterOf } from '../../core/costs/periods.ts';
import { priceStatusOf } from '../../core/costs/prices.ts';
import { billOf } from '../../core/gateway/bill.ts';
import { fitRequest } from '../../core/gateway/fit.ts';
import { anthropicMessages } from '../../core/gateway/formats/anthropic-messages.ts';
import { openAiChat } from '../../core/gateway/formats/openai-chat.ts';
import { openAiResponses } from '../../core/gateway/formats/openai-responses.ts';
import { type ReplyEnd, ReplyMeter } from '../../core/gateway/reply-meter.ts';
import { measureRequest } from '../../core/gateway/request.ts';

/** Each kind of token has a price of its own size, so that a cost shows which kinds were counted. */
const PRICES = {
  m: {
    input: 2,
    cachedInput: 0.1,
    cacheWrite: 3,
    cacheWrite1h: 5,
    output: 10,
    longContext: { aboveTokens: 50_000, input: 7, output: 20 },
  },
  advisor: { input: 100, output: 1000 },
};

const measure = (fields = {}, format = anthropicMessages, bytes?: number) => {
  const body = { model: 'm', ...fields };
  return measureRequest(format, body, bytes ?? Buffer.byteLength(JSON.stringify(body)));
};

const limit = (size: number, fields = {}) =>
  ({ unit: 'micros', size, spent: 0, reserved: 0, isMarkedSpent: false, ...fields }) as LimitState;

describe('a request', () => {
  test.each([
    [anthropicMessages, { max_tokens: 0 }, { limit: 0 }],
    [anthropicMessages, { max_tokens: 9000, thinking: { budget_tokens: 8000 } }, { limit: 9000, floor: 8001 }],
    [openAiResponses, { max_output_tokens: null }, { limit: 128_000 }],
    [openAiChat, { max_tokens: 50, max_completion_tokens: 70, n: 3 }, { limit: 70, replyCount: 3 }],
    [openAiChat, { max_tokens: 0 }, { limit: 128_000 }],
  ])('states its output: %#', (format, fields, output) => {
    expect(measure(fields, format).output).toMatchObject(output);
  });

  test.each([
    [anthropicMessages, { model: '' }, 'model'],
    [anthropicMessages, { max_tokens: '5000' }, 'max_tokens'],
    [openAiChat, { max_tokens: -1 }, 'max_tokens'],
    [openAiChat, { n: 1000 }, 'n'],
    [openAiResponses, { background: true }, 'background'],
  ])('is refused if its cost has no bound: %#', (format, fields, field) => {
    expect(() => measure(fields, format)).toThrow(new RegExp(`^${field}: `));
  });

  test('counts an image by its most tokens, and not by its bytes', () => {
    const data = 'A'.repeat(1_000_000);
    const inline = measure({ messages: [{ content: [{ type: 'image', source: { type: 'base64', data } }] }] });
    const linked = measure({ messages: [{ type: 'image_url', image_url: { url: 'https://a.test/b' } }] }, openAiChat);

    expect(inline.inputBound - 8000).toBeLessThan(200);
    expect(linked.inputBound).toBeGreaterThan(50_000);
    expect(measure({ messages: [{ type: 'text', text: data }] }).inputBound).toBeGreaterThan(1_000_000);
  });

  test('that is nested very deep is measured', () => {
    const messages = JSON.parse(`${'['.repeat(100_000)}${']'.repeat(100_000)}`);
    expect(measure({ messages }, anthropicMessages, 200_000).inputBound).toBe(200_000);
  });

  test('keeps the name of its output limit when that is lowered', () => {
    expect(openAiChat.withOutputLimit({ max_tokens: 9 }, 5)).toEqual({ max_tokens: 5 });
    expect(openAiChat.withOutputLimit({}, 5)).toEqual({ max_completion_tokens: 5 });
  });
});

describe('the fit of a request', () => {
  // Its input costs at most 300 micro-dollars, and each token of output 10.
  const request = (fields = {}) => measure({ max_tokens: 10_000, ...fields }, anthropicMessages, 100);
  const fit = (limits: LimitState[], fields = {}) => fitRequest(PRICES, request(fields), limits);

  test.each([
    [
      'it fits exactly',
      [limit(100_300)],
      {},
      { kind: 'send', outputLimit: 10_000, worstCase: { costMicros: 100_300 } },
    ],
    [
      'a long cache costs more',
      [],
      { system: [{ cache_control: { ttl: '1h' } }] },
      { worstCase: { costMicros: 100_500 } },
    ],
    ['others hold the room', [limit(100_300, { reserved: 1 })], {}, { kind: 'wait' }],
    ['others hold a limit that has room', [limit(1e9, { reserved: 1 }), limit(50_300)], {}, { outputLimit: 5000 }],
    ['the least output fits', [limit(41_260)], {}, { kind: 'send', outputLimit: 4096 }],
    ['the least output does not fit', [limit(41_259)], {}, { kind: 'refuse' }],
    ['a short reply fits', [limit(1300)], { max_tokens: 100 }, { kind: 'send', outputLimit: 100 }],
    ['its thinking budget does not fit', [limit(80_300)], { thinking: { budget_tokens: 8000 } }, { kind: 'refuse' }],
    ['the limit counts as spent', [limit(1e9, { isMarkedSpent: true })], {}, { kind: 'refuse' }],
    ['it has no price', [limit(1)], { model: 'house' }, { kind: 'send', worstCase: { costMicros: 0 } }],
    ['it has no price, and a token cap', [limit(6100, { unit: 'tokens' })], { model: 'house' }, { outputLimit: 6000 }],
  ])('when %s', (_, limits, fields, expected) => {
    expect(fit(limits, fields)).toMatchObject(expected);
  });

  test('never lets the bills pass the limit, in any order of requests and replies', () => {
    const share = fc.double({ min: 0, max: 1, noNaN: true });
    const step = fc.record({
      bytes: fc.integer({ min: 30, max: 90_000 }),
      maxTokens: fc.nat(64_000),
      kind: fc.constantFrom('inputTokens', 'cachedInputTokens', 'cacheWriteTokens'),
      inputShare: share,
      outputShare: share,
      settles: fc.nat(3),
    });
    fc.assert(
      fc.property(
        fc.integer({ min: 1, max: 5_000_000 }),
        fc.array(step, { maxLength: 60, size: 'max' }),
        (size, steps) => {
          const state = limit(size);
          const inFlight: { reserved: number; billed: number }[] = [];
          for (const { bytes, maxTokens, kind, inputShare, outputShare, settles } of steps) {
            const fitted = fitRequest(PRICES, measure({ max_tokens: maxTokens }, anthropicMessages, bytes), [state]);
            if (fitted.kind === 'send') {
              const none = { model: null, inputTokens: 0, cachedInputTokens: 0, cacheWriteTokens: 0 };
              const part = {
                ...none,
                [kind]: Math.round(bytes * inputShare),
                outputTokens: Math.round(fitted.outputLimit * outputShare),
              };
              inFlight.push({
                reserved: fitted.worstCase.costMicros,
                billed: billOf(PRICES, 'm', { parts: [part] }, false).costMicros,
              });
              state.reserved += fitted.worstCase.costMicros;
            }
            if (fitted.kind === 'wait') expect(inFlight).not.toEqual([]);
            for (const { reserved, billed } of inFlight.splice(0, settles))
              Object.assign(state, { reserved: state.reserved - reserved, spent: state.spent + billed });
            expect(inFlight.reduce((sum, { billed }) => sum + billed, state.spent)).toBeLessThanOrEqual(size);
          }
        },
      ),
    );
  });
});

describe('the bill of a reply', () => {
  const WORST = { inputTokens: 400, outputTokens: 5000, costMicros: 51_200 };

  function bill(format, events: object[], end: ReplyEnd = 'whole', elapsedMs = 0, model = 'm') {
    const meter = new ReplyMeter(format, measure({ model }, format, 400), WORST);
    for (const event of events) meter.read(event);
    return meter.maybeBill(PRICES, end, elapsedMs);
  }

  const usage = {
    input_tokens: 10,
    cache_read_input_tokens: 1000,
    cache_creation_input_tokens: 300,
    cache_creation: { ephemeral_1h_input_tokens: 100 },
    output_tokens: 1,
  };
  const start = { type: 'message_start', message: { usage } };
  const text = { type: 'content_block_delta', delta: { type: 'text_delta', text: 'x'.repeat(80) } };
  const exact = (costMicros: number) => ({ costMicros, isUsageEstimated: false });
  const estimated = (inputTokens: number, outputTokens: number) => ({
    inputTokens,
    outputTokens,
    isUsageEstimated: true,
  });

  test('of Anthropic counts each cache, and takes the last of each count', () => {
    const end = { type: 'message_delta', usage: { input_tokens: null, output_tokens: 50 } };
    const searched = { ...usage, output_tokens: 50, server_tool_use: { web_search_requests: 2 } };

    expect(bill(anthropicMessages, [start, text, end])).toMatchObject(exact(20 + 100 + 600 + 500 + 500));
    expect(bill(anthropicMessages, [{ type: 'message', usage: searched }])).toMatchObject(exact(1720 + 20_000));
  });

  test('of Anthropic counts a compaction and an advisor, which the top-level counts leave out', () => {
    const own = { input_tokens: 10, output_tokens: 1 };
    const iterations = [
      { type: 'compaction', ...own },
      { type: 'advisor_message', model: 'advisor', ...own },
      { type: 'message', ...own },
    ];
    expect(bill(anthropicMessages, [{ usage: { ...own, iterations } }])).toMatchObject(exact(30 + 2000 + 30));
  });

  test('of OpenAI takes the cached tokens out of the input, and keeps the reasoning in the output', () => {
    const [details, reasoning] = [{ cached_tokens: 1000, cache_write_tokens: 200 }, { reasoning_tokens: 40 }];
    const response = {
      usage: { input_tokens: 1300, input_tokens_details: details, output_tokens: 50, output_tokens_details: reasoning },
    };
    const chat = {
      prompt_tokens: 1300,
      prompt_tokens_details: details,
      completion_tokens: 50,
      completion_tokens_details: reasoning,
    };
    const expected = { ...exact(200 + 100 + 600 + 500), inputTokens: 100, outputTokens: 50 };

    expect(
      bill(openAiResponses, [{ response: { usage: null } }, { type: 'response.incomplete', response }]),
    ).toMatchObject(expected);
    expect(bill(openAiResponses, [response])).toMatchObject(expected);
    expect(
      bill(openAiChat, [
        { choices: [{ delta: {} }], usage: null },
        { choices: [], usage: chat },
      ]),
    ).toMatchObject(expected);
  });

  test("of a router has the router's cost, or else the price of the model that answered", () => {
    const usage = { prompt_tokens: 10, completion_tokens: 1 };
    const routed = (fields) => bill(openAiChat, [{ model: 'm', usage: { ...usage, ...fields } }], 'whole', 0, 'auto');

    expect(routed({ cost: 0.5 })).toMatchObject({ costMicros: 500_000, costBasis: 'reported' });
    expect(routed({ cost: 0.5, is_byok: true })).toMatchObject({ model: 'm', costMicros: 30, costBasis: 'estimated' });
  });

  test('is estimated, and marked, when the provider states no usage', () => {
    const chunk = { choices: [{ delta: { content: 'x'.repeat(80) } }] };
    const counting = { ...chunk, usage: { prompt_tokens: 7, completion_tokens: 3 } };

    expect(bill(openAiChat, [chunk], 'whole', 9000)).toMatchObject(estimated(100, 20));
    expect(bill(openAiChat, [counting], 'broken')).toMatchObject(estimated(7, 20));
    expect(bill(anthropicMessages, [start, text, { type: 'error' }])).toMatchObject({
      ...estimated(10, 20),
      cachedInputTokens: 1000,
    });
    expect(bill(openAiResponses, [{ type: 'response.created', response: {} }], 'broken', 9000)).toMatchObject(
      estimated(100, 900),
    );
    expect(bill(anthropicMessages, [start], 'abandoned', 1e9)).toMatchObject(estimated(10, 5000));
    expect(bill(anthropicMessages, [], 'abandoned')).toMatchObject({ ...WORST, isUsageEstimated: true });
  });

  test('is nothing when the stream only refuses the request', () => {
    const failed = { type: 'response.failed', response: { error: { code: 'rate_limit_exceeded' }, usage: null } };
    expect(bill(openAiResponses, [{ type: 'response.created', response: {} }, failed])).toBeUndefined();
  });

  test('has whole amounts that are not negative, whatever the provider sends', () => {
    const key = fc.constantFrom(
      'usage',
      'response',
      'message',
      'choices',
      'iterations',
      'input_tokens',
      'output_tokens',
      'completion_tokens',
      'cost',
      'model',
      'delta',
    );
    const event = fc.object({ key, maxDepth: 3 });
    fc.assert(
      fc.property(
        fc.constantFrom(anthropicMessages, openAiResponses, openAiChat),
        fc.array(event),
        (format, events) => {
          const { costMicros = 0, inputTokens = 0, outputTokens = 0 } = bill(format, events) ?? {};
          return [costMicros, inputTokens, outputTokens].every((amount) => Number.isSafeInteger(amount) && amount >= 0);
        },
      ),
    );
  });
});

test.each([
  ['claude-opus-4-10', 'guessed'],
  ['us.anthropic.claude-sonnet-4-50-20270101-v1:0', 'guessed'],
  ['claude-opus-4-1-20250805', 'known'],
  ['gpt-4o-2024-08-06', 'known'],
])('the price of %s is %s', (model, status) => {
  expect(priceStatusOf({}, model)).toBe(status);
});

test("a local day holds each of its instants and no other day's, also when the clocks change", () => {
  const zones = fc.constantFrom('UTC', 'Asia/Kathmandu', 'America/Santiago', 'Australia/Lord_Howe', 'Europe/Berlin');
  const times = fc.date({ min: new Date('2026-01-01'), max: new Date('2028-01-01'), noInvalidDate: true });
  const changes = fc
    .constantFrom('2026-03-29T12:00Z', '2026-09-06T12:00Z', '2026-04-05T03:30Z')
    .map((text) => new Date(text));
  fc.assert(
    fc.property(zones, fc.oneof(times, changes), (timeZone, time) => {
      const dateOf = (ms: number) => new Date(ms).toLocaleDateString('en-CA', { timeZone });
      const { start, end, quarters } = localDayOf(time, timeZone);
      const isToday = [+start - 1, +start, +end - 1, +end].map((ms) => dateOf(ms) === dateOf(+time));

      expect(isToday).toEqual([false, true, true, false]);
      expect(quarters[0] <= quarterOf(time) && quarterOf(time) <= quarters[1] && quarters[1] < quarterOf(end)).toBe(
        true,
      );
    }),
  );
});
