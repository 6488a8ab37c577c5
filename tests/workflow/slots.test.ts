import { expect, test } from 'vitest';
import { shareSlots } from '../../temporal/slots.ts';

const used = { slotInfo: { type: 'activity', activityType: 'heartbeat' } };
const open = new AbortController().signal;

test('no queue gets a slot while the others use them all, and a poll waits until one is free', async () => {
  const createSupplier = shareSlots(1);
  const [pool, own] = [createSupplier(), createSupplier()];
  await pool.reserveSlot({}, open);
  pool.markSlotUsed(used);
  expect([pool.tryReserveSlot({}), own.tryReserveSlot({})]).toEqual([null, null]);

  const poll = own.reserveSlot({}, open);
  pool.releaseSlot(used);
  expect(await poll).toEqual({});
});

test("an idle queue's poll does not take the last slot from another queue", async () => {
  const createSupplier = shareSlots(1);
  const [pool, own] = [createSupplier(), createSupplier()];
  await own.reserveSlot({}, open);
  expect([own.tryReserveSlot({}), pool.tryReserveSlot({})]).toEqual([null, {}]);
});

test('a closed supplier frees its slots, and an aborted poll ends with the reason', async () => {
  const createSupplier = shareSlots(1);
  const [failed, next] = [createSupplier(), createSupplier()];
  await failed.reserveSlot({}, open);
  failed.markSlotUsed(used);
  const controller = new AbortController();
  const aborted = next.reserveSlot({}, controller.signal);
  controller.abort();
  await expect(aborted).rejects.toBe(controller.signal.reason);
  failed.close();
  expect(next.tryReserveSlot({})).toEqual({});
});
