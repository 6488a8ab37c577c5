import { execFileSync } from 'node:child_process';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { suggestsKey } from '../../core/masking/credentials.ts';
import { MASK } from '../../core/masking/stream.ts';
import { Masker, maskerFor } from '../../core/masking.ts';
import { contextSnapshot } from '../../core/runs/snapshot.ts';
import { issue, plan, RUN_TOKEN, SECRET, wake } from './plan.ts';

// Few letters, so that secrets overlap each other and themselves.
const word = (minLength: number, maxLength: number) =>
  fc.string({ unit: fc.constantFrom('x', 'y', '"', '😀'), minLength, maxLength });
const secrets = fc.array(word(4, 7), { minLength: 1, maxLength: 4 });

describe('a stream', () => {
  test('gives the same text however it is split, and no secret', () => {
    fc.assert(
      fc.property(secrets, fc.array(word(0, 9), { maxLength: 30 }), (values, chunks) => {
        const masker = new Masker(values);
        const stream = masker.stream();
        const masked = chunks.map((chunk) => stream.write(chunk)).join('') + stream.end();

        expect(masked).toBe(masker.text(chunks.join('')));
        expect(values.filter((value) => masked.includes(value))).toEqual([]);
      }),
      { numRuns: 1_000 },
    );
  });

  test('holds back only a tail that could still become a secret', () => {
    const stream = new Masker(['hunter22']).stream();

    expect(stream.write('ready> ')).toBe('ready> ');
    expect(stream.write('the hunt')).toBe('the ');
    expect(stream.write('ing is on, hunter')).toBe('hunting is on, ');
    expect(stream.write('22')).toBe(MASK);
    expect(stream.write(' hun') + stream.end()).toBe(' hun');
  });
});

describe('text', () => {
  const secret = 'pä/ss "w<o>rd"\n\\ (1)';

  test.each([
    ['as it is', secret],
    ['in JSON', JSON.stringify(secret).slice(1, -1)],
    ['in JSON inside JSON', JSON.stringify(JSON.stringify(secret).slice(1, -1)).slice(1, -1)],
    ["in Python's JSON", String.raw`p\u00e4/ss \"w<o>rd\"\n\\ (1)`],
    ["in Go's JSON", String.raw`pä/ss \"w\u003co\u003erd\"\n\\ (1)`],
    ['in a URL', encodeURIComponent(secret)],
    ['in a form', new URLSearchParams({ v: secret }).toString().slice(2)],
  ])('hides a secret %s', (_, spelling) => {
    expect(new Masker([secret]).text(`<${spelling}>`)).toBe(`<${MASK}>`);
  });

  test('shows neither end of two secrets that overlap', () => {
    expect(new Masker(['abcdef', 'defghi']).text('-abcdefghi-')).toBe(`-${MASK}-`);
  });

  test('is not masked for very short values', () => {
    expect(new Masker(['', 'e', '1', 'the', '    ']).text('the 1    line')).toBe('the 1    line');
  });

  test('never shows half a secret where it is cut', () => {
    const masker = new Masker(['ZQZQ-0123456789-0123456789']);
    for (let maxLength = 1; maxLength < 70; maxLength++) {
      const cut = masker.text('a ZQZQ-0123456789-0123456789 b ZQZQ-0123456789-0123456789 c', maxLength);
      expect(cut).not.toMatch(/[ZQ\d]/);
      expect(cut.length).toBeLessThanOrEqual(maxLength);
    }
  });
});

describe('JSON', () => {
  test('is masked in keys and values, and made storable', () => {
    const masked = new Masker(['hunter22']).json({ hunter22: ['a hunter22', 1, null, '\0\ud800'] });
    expect(masked).toEqual({ [MASK]: [`a ${MASK}`, 1, null, '\uFFFD\uFFFD'] });
  });

  test('is unchanged when it fits, and near its bound when it does not', () => {
    const masker = new Masker([]);
    fc.assert(
      fc.property(fc.array(fc.jsonValue({ maxDepth: 4 }), { size: 'medium' }), (value) => {
        expect(JSON.stringify(masker.json(value, 10_000_000))).toBe(JSON.stringify(value));
        expect(JSON.stringify(masker.json(value, 100)).length).toBeLessThan(1_000);
      }),
    );
  });
});

describe("a run's masker", () => {
  test.each(['API_KEY', 'GITHUB_TOKEN', 'PGPASSWORD', 'clientSecret', 'DB_PASS', 'Authorization', 'x-api-key'])(
    'takes %s for a key',
    (name) => expect(suggestsKey(name)).toBe(true),
  );

  test.each(['PATH', 'MAX_TOKENS', 'KEYBOARD', 'GIT_AUTHOR_NAME', 'BYPASS'])('does not treat %s as a key', (name) =>
    expect(suggestsKey(name)).toBe(false),
  );

  test('knows the secrets, the token, and the keys in the configuration and the environment', () => {
    const adapterConfig = {
      env: {
        A_KEY: { type: 'plain', value: 'first-key' },
        B_KEY: '{{secrets.b}}',
        USE_AUTH: 'false',
        DB: 'postgres://me:second-key@db/x',
      },
      headers: { Authorization: 'Bearer third-key' },
    };
    const masker = maskerFor(plan({ adapterConfig }), { VENDOR_TOKEN: 'fourth-key', HOME: '/home/ada' });
    const hidden = [SECRET.value, RUN_TOKEN, 'first-key', 'second-key', 'third-key', 'fourth-key'];

    expect(hidden.map((value) => masker.text(value))).toEqual(hidden.map(() => MASK));
    expect(masker.text('{{secrets.b}} is false in /home/ada')).toBe('{{secrets.b}} is false in /home/ada');
  });

  test('hides the base64 of a secret wherever in a text it lay, and over the lines of the base64 command', () => {
    const toBase64 = (text: string) => Buffer.from(text).toString('base64');
    const maskerOf = (value: string) => maskerFor(plan({ secrets: [{ ...SECRET, value }] }));
    fc.assert(
      fc.property(word(8, 80), fc.nat(2), (value, leadLength) => {
        const masked = maskerOf(value).text(toBase64(`${'-'.repeat(leadLength)}${value}\n`));
        expect(masked).toMatch(/^.{0,3}\[redacted\].{0,5}$/);
      }),
    );
    const key = `sk-${'0123456789'.repeat(9)}`;
    expect(maskerOf(key).text(execFileSync('base64', { input: key }).toString())).toBe(`${MASK}\n`);
  });
});

describe('a context snapshot', () => {
  test('says why the run woke, with no secret', () => {
    const task = issue();
    const wakes = [wake({ reason: 'issue_commented', payload: { commentId: 'c1', note: SECRET.value } })];
    const snapshot = contextSnapshot(plan({ issue: task, context: { wakes } }));

    expect(snapshot).toMatchObject({
      issueId: task.id,
      wakeSource: 'on_demand',
      wakeReason: 'issue_commented',
      wakeCommentId: 'c1',
      wakes: [{ id: wakes[0]?.id, payload: { note: MASK } }],
    });
    expect(JSON.stringify(snapshot)).not.toContain(RUN_TOKEN);
  });

  test('stays small, and keeps the latest wakes', () => {
    const payload = { text: 'x'.repeat(60_000) };
    const wakes = Array.from({ length: 1_000 }, (_, index) => wake({ reason: `wake ${index}`, payload }));
    const snapshot = contextSnapshot(plan({ context: { wakes } }));

    expect(snapshot).toMatchObject({ wakeCount: 1_000, wakeReason: 'wake 999' });
    expect(snapshot.wakes).toContainEqual(expect.objectContaining({ reason: 'wake 999' }));
    expect(JSON.stringify(snapshot).length).toBeLessThan(64_000);
  });
});
