import { once } from 'node:events';
import { createServer, type IncomingMessage, type ServerResponse } from 'node:http';
import type { AddressInfo } from 'node:net';
import { text } from 'node:stream/consumers';
import { expect, onTestFinished, test } from 'vitest';
import { MASK } from '../../core/masking/stream.ts';
import { worker } from './harness.ts';
import { issue, SECRET } from './plan.ts';

const { run, start } = worker();
const http = (adapterConfig: Record<string, unknown>) => ({ adapterType: 'http', adapterConfig });

async function service(answer: (response: ServerResponse) => unknown = (response) => response.end()) {
  const requests: (Pick<IncomingMessage, 'method' | 'url' | 'headers'> & { body: string })[] = [];
  const server = createServer(async (request, response) => {
    requests.push({ method: request.method, url: request.url, headers: request.headers, body: await text(request) });
    answer(response);
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => void server.close().closeAllConnections());
  return { url: `http://127.0.0.1:${(server.address() as AddressInfo).port}`, requests };
}

test('values stay inside their part of the URL, their header and their JSON string', async () => {
  const { url, requests } = await service();
  const title = 'a/b?"c"\r\nX-Other: é';
  const { report } = await run({
    issue: issue({ title }),
    secrets: [SECRET, { id: 'id', name: 'base', value: `${url}/hooks` }],
    ...http({
      url: '{{secrets.base}}/{{issue.title}}',
      method: ' delete ',
      headers: { Authorization: 'Bearer {{secrets.deploy}}', 'X-Title': '{{issue.title}}', 'idempotency-key': 'own' },
      payloadTemplate: '{"title": "Do {{issue.title}}"}',
      awaitCallback: 'TRUE',
      timeoutSec: 0,
    }),
  });

  expect(requests).toMatchObject([
    {
      method: 'DELETE',
      url: `/hooks/${encodeURIComponent(title)}`,
      headers: { authorization: `Bearer ${SECRET.value}`, 'x-title': 'a/b?"c" X-Other: %C3%A9' },
      body: JSON.stringify({ title: `Do ${title}` }),
    },
  ]);
  expect(requests[0].headers['idempotency-key']).not.toBe('own');
  expect(report.handOff?.awaitCallback).toBe(true);
  expect(report.handOff?.openUntilMs).toBeGreaterThan(Date.now() + 365 * 24 * 3_600_000);
});

test.each<[string, (response: ServerResponse) => unknown, string]>([
  ['an error', (response) => response.writeHead(500).end(`Bad key ${SECRET.value}`), `answered 500. Bad key ${MASK}`],
  ['a redirect', (response) => response.writeHead(307, { location: '/next' }).end(), 'Redirects are not followed'],
  ['a dropped connection', (response) => response.destroy(), 'socket hang up'],
])('%s fails the run, and the request is not repeated', async (_, answer, cause) => {
  const { url, requests } = await service(answer);
  const { report } = await run(http({ url }));

  expect(report).toMatchObject({ errorCode: 'http_error', error: expect.stringContaining(cause), handOff: undefined });
  expect(requests).toHaveLength(1);
});

test('no answer in time fails the run', async () => {
  const { url } = await service(() => {});
  const { report } = await run(http({ url, timeoutMs: 50 }));
  expect(report).toMatchObject({ outcome: 'failed', errorCode: 'http_error', error: expect.stringContaining('50 ms') });
});

test.each<[string, (response: ServerResponse) => unknown]>([
  ['never ends', (response) => response.write('x'.repeat(1_000_000))],
  ['stalls', (response) => response.write('x')],
  ['breaks off', (response) => response.write('x', () => response.socket?.end())],
])('a 2xx whose body %s is a success', async (_, answer) => {
  const { url } = await service(answer);
  expect((await run(http({ url }))).report.outcome).toBe('succeeded');
});

test('a stop ends the wait for the answer', async () => {
  const { url } = await service(() => running.stop());
  const running = start(http({ url, timeoutMs: 0 }));
  expect(await running.ended).toMatchObject({ outcome: 'cancelled', errorCode: 'budget_blocked' });
});

test('a stop that comes with the 2xx leaves nothing to wait for', async () => {
  const { url } = await service();
  const running = start(http({ url, awaitCallback: true }), { log: async () => running.stop() });
  expect(await running.ended).toMatchObject({ errorCode: 'budget_blocked', handOff: undefined });
});
