import { once } from 'node:events';
import { createServer, get, type RequestListener, type ServerResponse } from 'node:http';
import { text } from 'node:stream/consumers';
import { expect, onTestFinished, test } from 'vitest';
import { openSupervisor } from './harness.ts';

/** An API that gives these answers in turn, and the URL that reaches it through a process host. */
async function relayTo(...answers: RequestListener[]) {
  const api = createServer((request, response) => answers.shift()(request, response));
  await once(api.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => api.close().closeAllConnections());
  const apiUrl = `http://127.0.0.1:${api.address().port}`;
  const { supervisor } = await openSupervisor({ apiUrl });
  return { apiUrl, supervisor, url: supervisor.relayed(`${apiUrl}/api/mcp?a=1`) };
}

const unavailable = (body: object) => (_request, response) => response.writeHead(503).end(JSON.stringify(body));

test('a request waits while the API is dead, starting or without its database', async () => {
  const { url, apiUrl } = await relayTo(
    (request) => request.socket.destroy(),
    unavailable({ code: 'starting' }),
    unavailable({ error: { code: 'database_unavailable' } }),
    async (request, response) => {
      const { host, authorization } = request.headers;
      response.end(JSON.stringify([request.url, host, authorization, await text(request)]));
    },
  );

  const answer = await fetch(url, { method: 'POST', headers: { authorization: 'Bearer made-up' }, body: 'héllo' });

  expect(await answer.json()).toEqual(['/api/mcp?a=1', new URL(apiUrl).host, 'Bearer made-up', 'héllo']);
});

test("a provider's 503 and a stream pass through as they come", async () => {
  let stream: ServerResponse;
  const { url } = await relayTo(unavailable({ error: 'overloaded' }), (_request, response) => {
    stream = response;
    response.write('first');
  });

  const refusal = await fetch(url);
  const reader = (await fetch(url)).body.pipeThrough(new TextDecoderStream()).getReader();

  expect([refusal.status, await refusal.json()]).toEqual([503, { error: 'overloaded' }]);
  expect((await reader.read()).value).toBe('first');
  await Promise.all([once(stream, 'close'), reader.cancel()]);
});

test('only the API is relayed, and only under the name of the relay', async () => {
  const { url, apiUrl, supervisor } = await relayTo();

  const [answer] = await once(get(url, { headers: { host: 'elsewhere.example' } }), 'response');

  expect(answer.resume().statusCode).toBe(403);
  expect(supervisor.relayed(`${apiUrl}0/api`)).toBe(`${apiUrl}0/api`);
});
