// What a model would think of by itself: how to split the demo's feature, and the code for each part.

export const FEATURE = 'Add discount codes';

const lines = (...all) => `${all.join('\n')}\n`;

const testOf = (name, ...assertions) =>
  lines(
    "import assert from 'node:assert';",
    "import { test } from 'node:test';",
    `import { ${name} } from './${name}.mjs';`,
    '',
    `test('${name}', () => {`,
    ...assertions.map(([call, expected]) => `  assert.equal(${call}, ${expected});`),
    '});',
  );

const discountOf = (amount) =>
  lines(
    "const PERCENT_OFF = new Map([['WELCOME', 10], ['SUMMER', 25]]);",
    '',
    '/** The cents that a code takes off a total. An unknown code takes nothing off. */',
    'export function discount(totalCents, code) {',
    '  const percent = PERCENT_OFF.get(code.toUpperCase()) ?? 0;',
    `  return ${amount};`,
    '}',
  );

/** Each attempt is one commit. It is a function of the answer to the task's question, if the task has one. */
export const TASKS = [
  {
    title: 'Calculate the discount for a code',
    attempts: [
      () => ({
        subject: 'Calculate the discount for a code',
        files: {
          'discount.mjs': discountOf('(totalCents * percent) / 100'),
          'discount.test.mjs': testOf(
            'discount',
            ["discount(2000, 'welcome')", 200],
            ["discount(2000, 'unknown')", 0],
            ["discount(999, 'SUMMER')", 250],
          ),
        },
      }),
      () => ({
        subject: 'Round a discount to whole cents',
        files: { 'discount.mjs': discountOf('Math.round((totalCents * percent) / 100)') },
      }),
    ],
  },
  {
    title: 'Show the discount on the receipt',
    question: {
      id: 'wording',
      prompt: 'What should the receipt call a discount?',
      options: [
        { id: 'saved', label: 'You saved' },
        { id: 'discount', label: 'Discount' },
      ],
    },
    attempts: [
      (words) => ({
        subject: 'Show the discount on the receipt',
        files: {
          'receipt.mjs': lines(
            'export function receipt(savedCents) {',
            `  return ${JSON.stringify(`${words}: $`)} + (savedCents / 100).toFixed(2);`,
            '}',
          ),
          'receipt.test.mjs': testOf('receipt', ['receipt(250)', JSON.stringify(`${words}: $2.50`)]),
        },
      }),
    ],
  },
  {
    title: 'Accept a code at the checkout',
    needsTheOthers: true,
    attempts: [
      () => ({
        subject: 'Accept a code at the checkout',
        files: {
          'checkout.mjs': lines(
            "import { discount } from './discount.mjs';",
            "import { receipt } from './receipt.mjs';",
            '',
            'export function checkout(totalCents, code) {',
            '  const savedCents = discount(totalCents, code);',
            '  return { dueCents: totalCents - savedCents, note: receipt(savedCents) };',
            '}',
          ),
          'checkout.test.mjs': testOf('checkout', ["checkout(2000, 'WELCOME').dueCents", 1800]),
        },
      }),
    ],
  },
];
