import { expect } from 'vitest';
import { productTest } from '../support/product.ts';

const test = productTest();

test('a wake runs the program', async ({ company }) => {
  const agent = await company.agent();
  await agent.wake();
  expect(await (await agent.nextRun()).finish()).toMatchObject({ status: 'succeeded', exitCode: 0 });
});
