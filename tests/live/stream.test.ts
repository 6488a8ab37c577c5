import { request } from 'node:http';
import { expect } from 'vitest';
import { productTest } from '../support/product.ts';
import { openStream } from '../support/stream.ts';
import { until } from '../support/until.ts';

const test = productTest();
const isLog = (event) => event.type === 'heartbeat.run.log';
const idsOf = (events) => events.filter((event) => !isLog(event)).map((event) => event.eventId);
const countFrom = (first, length) => Array.from({ length }, (_, index) => first + index);

test("a run's events arrive in order, in the standard envelope", async ({ stack, company }) => {
  const agent = await company.agent();
  const stream = await openStream(stack, company.id);
  await agent.wake();
  const run = await agent.nextRun();
  await run.api.post(`/heartbeat-runs/${run.id}/status`, { message: 'Half-way', color: 'YELLOW' });
  await run.print('Working\n');
  // Log lines are not stored with the events, so a slow read of the events could overtake this one.
  await stream.next('heartbeat.run.log');
  await run.exit();

  const finished = await stream.next('heartbeat.run.finished');
  expect(finished).toMatchObject({
    companyId: company.id,
    entityType: 'heartbeat_run',
    entityId: run.id,
    id: finished.eventId,
    createdAt: finished.occurredAt,
  });
  const types = stream.events.map((event) => event.type.replace('heartbeat.run.', ''));
  expect(types.filter((type) => ['queued', 'started', 'log', 'finished'].includes(type))).toEqual([
    'queued',
    'started',
    'log',
    'finished',
  ]);
  expect((await stream.next('heartbeat.run.status', (event) => event.payload.color === 'yellow')).payload.message).toBe(
    'Half-way',
  );
  const log = await stream.next('heartbeat.run.log');
  expect(log.eventId).toBe(stream.events[stream.events.indexOf(log) - 1].eventId);
});

test('long output with unusual characters arrives complete', async ({ stack, company }) => {
  const stream = await openStream(stack, company.id, '?types=heartbeat.run.log');
  const agent = await company.agent();
  await agent.wake();
  const text = `${'a'.repeat(20_000)}x${'🫀\u0001"'.repeat(3000)}end`;
  await (await agent.nextRun()).print(text);

  await stream.next('heartbeat.run.log', (event) => event.payload.chunk.endsWith('end'));
  expect(stream.events.map((event) => event.payload.chunk).join('')).toBe(text);
});

test('a cursor misses and repeats nothing, however many runs write at once', async ({ stack, company }) => {
  const agents = await Promise.all([1, 2, 3].map(() => company.agent({ config: { command: 'true', args: [] } })));
  const first = await openStream(stack, company.id, '?after=now');
  const ready = await first.next('ready');
  const burst = Promise.all(
    agents.flatMap((agent) => countFrom(0, 8).map((key) => agent.wake({ payload: { taskKey: key } }))),
  );
  await first.next('heartbeat.run.started');
  first.socket.terminate();
  await first.closed;
  const second = await openStream(stack, company.id, `?after=${first.events.at(-1).eventId}`);
  await Promise.all((await burst).map(company.ended));

  const [{ last_event_id: last }] = await stack.sql('SELECT last_event_id FROM stream_heads WHERE company_id = $1', [
    company.id,
  ]);
  await until('the last event', () => second.events.at(-1)?.eventId === Number(last));
  expect(idsOf([...first.events, ...second.events])).toEqual(
    countFrom(ready.eventId, Number(last) - ready.eventId + 1),
  );
});

test('a cursor that is too old, or from the future, gets a resync and then what is new', async ({ stack, company }) => {
  await company.agent();
  await stack.sql('DELETE FROM stream_events WHERE company_id = $1', [company.id]);
  const streams = await Promise.all(['?after=0', '?after=99999'].map((query) => openStream(stack, company.id, query)));
  await Promise.all(streams.map((stream) => stream.next('resync')));
  await company.agent();
  for (const stream of streams) {
    await stream.next('activity.appended');
    expect(stream.events.map((event) => event.type)).toEqual(['resync', 'activity.appended']);
  }
});

test("an agent sees no colleague's output, and its socket closes when its token expires", async ({
  stack,
  company,
}) => {
  const [watcher, colleague] = [await company.agent(), await company.agent()];
  await Promise.all([watcher.wake(), colleague.wake()]);
  const [own, other] = [await watcher.nextRun(), await colleague.nextRun()];
  const stream = await openStream({ ...stack, token: own.env.PAPERCLIP_API_KEY }, company.id);
  const narrowed = await openStream(stack, company.id, `?runId=${other.id}`);
  await other.finish();
  await narrowed.next('heartbeat.run.finished');
  await own.print('mine');
  await stream.next('heartbeat.run.log');
  await own.exit();

  expect(await stream.closed).toBe(1008);
  expect(stream.events.filter(isLog).map((event) => event.payload.chunk)).toEqual(['mine']);
  expect(new Set(narrowed.events.map((event) => event.payload.runId))).toEqual(new Set([other.id]));
});

test('a client that stops reading is dropped, and does not slow other clients', async ({ stack, company }) => {
  const [stalled, healthy] = [
    await openStream(stack, company.id),
    await openStream(stack, company.id, '?types=heartbeat.run.finished'),
  ];
  stalled.socket.pause();
  const agent = await company.agent({
    config: { command: 'sh', args: ['-c', 'while :; do head -c 60000 /dev/zero | tr "\\0" "\\1"; sleep 0.1; done'] },
  });
  const run = await agent.wake();
  // A paused socket learns that it was dropped only by writing.
  await until('the drop', () => stalled.socket.ping() ?? stalled.socket.readyState !== stalled.socket.OPEN, 100_000);
  await stack.api.post(`/heartbeat-runs/${run.id}/cancel`);
  expect((await healthy.next('heartbeat.run.finished')).entityId).toBe(run.id);
});

test('the handshake is checked like any request', async ({ stack, company }) => {
  const statusOf = async (...given) => (await openStream(...given)).status;
  expect(await statusOf({ origin: stack.origin }, company.id)).toBe(401);
  expect(await statusOf(stack, company.id, '', { origin: 'http://elsewhere.example' })).toBe(403);
  expect(await statusOf(stack, company.id, '', { host: 'elsewhere.example' })).toBe(403);
  expect(await statusOf(stack, company.id, '?after=yesterday')).toBe(400);
  expect(await statusOf(stack, 'nonsense')).toBe(404);
  expect((await stack.api.call('GET', `${company.path}/events/ws`)).status).toBe(400);
});

test('a request that offers to upgrade to HTTP/2 is answered as usual', async ({ stack }) => {
  const headers = { authorization: `Bearer ${stack.token}`, connection: 'Upgrade, HTTP2-Settings', upgrade: 'h2c' };
  const status = await new Promise((resolve, reject) => {
    request(`${stack.origin}/api/companies`, { method: 'POST', headers }, (response) =>
      resolve(response.resume().statusCode),
    )
      .on('error', reject)
      .end('{"name":"Java"}');
  });
  expect(status).toBe(201);
});
