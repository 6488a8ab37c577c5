import { once } from 'node:events';
import { createServer, type IncomingHttpHeaders, type ServerResponse } from 'node:http';
import type { AddressInfo } from 'node:net';
import { text } from 'node:stream/consumers';
import { onTestFinished } from 'vitest';
import type { LiveRun } from '../support/actor.ts';
import type { Api } from '../support/api.ts';
import type { Company } from '../support/product.ts';
import { type CliName, realCli } from '../support/real-clis.ts';

export const KEY = 'made-up-provider-key-planted7391';

/** On this model, 1,000 tokens of output cost a cent, and a million of input $2. */
export const MODEL = 'claude-sonnet-5-5';

export interface Received {
  path: string;
  headers: IncomingHttpHeaders;
  body: Record<string, unknown>;
  response: ServerResponse;
}

export const frame = (event: object) => `data: ${JSON.stringify(event)}\n\n`;

export function openStream(response: ServerResponse, usage = {}, headers = {}) {
  response.writeHead(200, { 'content-type': 'text/event-stream', ...headers });
  response.write(frame({ type: 'message_start', message: { usage: { output_tokens: 1, ...usage } } }));
}

export function closeStream(response: ServerResponse, outputTokens: number) {
  response.end(frame({ type: 'message_delta', usage: { output_tokens: outputTokens } }));
}

/** A provider that the test plays by hand. By default, each reply is as long as its request allows. */
export async function startProvider() {
  const server = createServer(async (request, response) => {
    const received = { path: request.url, headers: request.headers, body: JSON.parse(await text(request)), response };
    provider.requests.push(received);
    provider.answer(received);
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  const close = () => new Promise((resolve) => server.close(resolve).closeAllConnections());
  onTestFinished(close);
  const provider = {
    url: `http://127.0.0.1:${(server.address() as AddressInfo).port}`,
    requests: [] as Received[],
    close,
    answer({ response, body }: Received): unknown {
      openStream(response);
      return closeStream(response, Number(body.max_tokens));
    },
  };
  return provider;
}

/** Stores the key, and returns the `runtimeConfig.gateway` that uses it. */
export async function gatewayTo(api: Api, company: Company, url: string, provider = 'anthropic') {
  await api.call('POST', `${company.path}/secrets`, { name: 'provider', value: KEY });
  return { provider, apiKey: '{{secrets.provider}}', baseUrl: provider === 'openai' ? `${url}/v1` : url };
}

/** An agent with a real CLI. Its own settings name a closed port, so only the gateway can take it to `modelUrl`. */
export async function gatewayCliAgent(
  api: Api,
  company: Company,
  cli: CliName,
  modelUrl: string,
  { model = undefined, ...fields } = {},
) {
  const { adapterType, adapterConfig, home, remove } = await realCli(cli, 'http://127.0.0.1:9');
  onTestFinished(remove);
  const gateway = await gatewayTo(api, company, modelUrl, cli === 'claude' ? 'anthropic' : 'openai');
  const agent = await company.agent({
    adapterType,
    config: { ...adapterConfig, model },
    runtimeConfig: { gateway },
    ...fields,
  });
  return Object.assign(agent, { home });
}

/** A model request, made as an SDK in the run would make it. */
export function ask(
  { env }: LiveRun,
  fields = {},
  { path = '/v1/messages', ...init }: RequestInit & { path?: string } = {},
) {
  const body = JSON.stringify({ model: MODEL, max_tokens: 10_000, stream: true, messages: [], ...fields });
  const [baseUrl, headers] = path.startsWith('/v1')
    ? [env.ANTHROPIC_BASE_URL, { 'x-api-key': env.ANTHROPIC_API_KEY, 'anthropic-version': '2023-06-01' }]
    : [env.OPENAI_BASE_URL, { authorization: `Bearer ${env.OPENAI_API_KEY}` }];
  return fetch(`${baseUrl}${path}`, { method: 'POST', headers, body, ...init });
}

/** The same, read to its end. */
export async function statusOf(...asked: Parameters<typeof ask>) {
  const answer = await ask(...asked);
  await answer.text();
  return answer.status;
}
