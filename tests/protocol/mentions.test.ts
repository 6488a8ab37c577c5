import fc from 'fast-check';
import { expect, test } from 'vitest';
import { findMentions } from '../../core/mentions.ts';

const BOB = '0b0b0b0b-0000-4000-8000-000000000000';
const AGENTS = [
  { id: 'sarah', name: 'Sarah', urlKey: 'sarah' },
  { id: 'chen', name: 'Sarah Chen', urlKey: 'sarah-chen' },
  { id: 'zoe', name: 'Zoë', urlKey: 'zoe' },
  { id: 'qa', name: 'QA (C++)', urlKey: 'qa-c' },
  { id: 'li', name: '李明', urlKey: 'agent' },
  { id: BOB, name: 'Bob', urlKey: 'bob' },
];

test.each([
  ['Could you look, @Sarah Chen?', ['chen']],
  ['@SARAH  chen and @sarah.', ['chen', 'sarah']],
  ['@Sarah\r\nChen', ['chen']],
  ['@Sarah\n\nChen is away', ['sarah']],
  ['@Sarah Chenoweth', ['sarah']],
  ["@sarah-chen's turn", ['chen']],
  ['(@Sarah/@Bob), **@zoe**', ['sarah', BOB, 'zoe']],
  ['@Zoe\u0308 and @QA (C++)!', ['zoe', 'qa']],
  ['请@李明看看', ['li']],
  ['> @Bob\n- @Bob', [BOB]],
  [`[@Sarah](agent://${BOB.toUpperCase()}?i=code)`, [BOB]],
  ['`@Bob` and\n```\n@Bob\n```\n\n    @Bob\n\n<!-- @Bob -->', []],
  [`\`[x](agent://${BOB})\` [x](agent://${BOB.replace('0b', '1b')})`, []],
  ['me@bob.com, me+x@bob, https://x.dev/@bob, medium.com/@bob, [x](https://x.dev/@bob)', []],
  ['- one\n\n    _@Bob_, of the list', [BOB]],
  ['1. ```js\n   @Bob\n   ```\n> ~~~~\n> ~~~\n> @Bob\n> ~~~~\n@zoe', ['zoe']],
  ['``a ` @Bob`` and a lone ` before @zoe', ['zoe']],
  ['It`s @Bob\n\nand it`s [@zoe](https://x.dev)', [BOB, 'zoe']],
  ['@Bobby @bob_x @bob-2 @bob/package @bob@social.example', []],
])('%j mentions %j', (text, ids) => {
  expect(findMentions(text, AGENTS)).toEqual(ids);
});

test('whatever words surround a name, it counts in prose and not in code', () => {
  const words = fc.stringMatching(/^[a-z][a-z ,]{0,30}$/);
  fc.assert(
    fc.property(words, words, (before, after) => {
      expect(findMentions(`${before} @bOb ${after}`, AGENTS)).toEqual([BOB]);
      expect(findMentions(`${before} \`@Bob\` ${after}`, AGENTS)).toEqual([]);
    }),
  );
});

// A general Markdown parser would not finish these.
test.each(['*a_ ', '[a](', '> ', '`` ` ', '<!--x-->', '@a ', '- x\n'])(
  'a megabyte of %j is read to the end',
  (piece) => {
    expect(findMentions(`${piece.repeat(2 ** 20 / piece.length)}\n\n@Bob`, AGENTS)).toEqual([BOB]);
  },
);
