// What the model gateway adds to a request: time before the first byte, and the server's memory.
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { createServer, type IncomingMessage, request, type ServerResponse } from 'node:http';
import type { AddressInfo } from 'node:net';
import { join } from 'node:path';
import { finished } from 'node:stream/promises';
import { setTimeout as sleep } from 'node:timers/promises';
import { readProc } from '../activities/processes/process-table.ts';
import { until } from '../tests/support/until.ts';
import { type Figures, inSequence, percentile, timeMs } from './measure.ts';
import type { Rig } from './rig.ts';

const STREAMS = 100;
/** About the size of Claude Code's first request. */
const USUAL_BYTES = 50_000;

const frame = (event: object): string => `data: ${JSON.stringify(event)}\n\n`;
const DELTA = frame({ type: 'content_block_delta', delta: { text: 'x'.repeat(16_000) } });

function bodyOf(bytes: number): string {
  return JSON.stringify({ model: 'claude-sonnet-5-5', max_tokens: 8000, stream: true, system: 'x'.repeat(bytes) });
}

/** Writes a stream of the size that the query asks for, as fast as it is read. */
async function answer(incoming: IncomingMessage, response: ServerResponse): Promise<void> {
  await finished(incoming.resume());
  response.writeHead(200, { 'content-type': 'text/event-stream' }).write(frame({ type: 'message_start' }));
  for (let left = Number(incoming.url?.split('=')[1]); left > 0; left -= DELTA.length)
    if (!response.write(DELTA)) await once(response, 'drain');
  response.end(frame({ type: 'message_delta', usage: { input_tokens: 100, output_tokens: 100 } }));
}

/** Starts a run of an agent that has every kind of limit, and returns its token. */
async function openRun({ stack: { api, folder }, companyId, addAgent }: Rig, baseUrl: string): Promise<string> {
  const [company, tokenPath] = [`/companies/${companyId}`, join(folder, 'token')];
  const caps = { maxRunCostCents: 1e9, maxDailyTokens: 1e12 };
  const { id } = await addAgent(`printf %s "$ANTHROPIC_API_KEY" >${tokenPath}; sleep 3600`, caps);
  await api.post(`${company}/secrets`, { name: 'key', value: 'a made-up key' });
  await api.patch(company, { budgetMonthlyCents: 1e9, budgetDailyCents: 1e9 });
  const gateway = { provider: 'anthropic', apiKey: '{{secrets.key}}', baseUrl };
  await api.patch(`/agents/${id}`, { budgetMonthlyCents: 1e9, runtimeConfig: { gateway } });
  await api.post(`${company}/issues`, { title: 'A feature', assigneeAgentId: id, budgetCents: 1e9 });
  return until('the run', () => readFileSync(tokenPath, { encoding: 'utf8', flag: 'a+' }));
}

export async function gateway(rig: Rig, megabytesPerStream: number): Promise<Figures> {
  const provider = createServer(answer).listen(0, '127.0.0.1').unref();
  await once(provider, 'listening');
  const direct = `http://127.0.0.1:${(provider.address() as AddressInfo).port}`;
  const through = `${rig.stack.origin}/api/gateway/anthropic`;
  const headers = { 'x-api-key': await openRun(rig, direct) };

  async function open(baseUrl: string, body: string, replyBytes = 0): Promise<IncomingMessage> {
    const sent = request(`${baseUrl}/v1/messages?bytes=${replyBytes}`, { method: 'POST', headers }).end(body);
    const [reply] = (await once(sent, 'response')) as [IncomingMessage];
    if (reply.statusCode !== 200) throw new Error(`The gateway answered ${reply.statusCode}.`);
    await once(reply, 'readable');
    return reply;
  }
  const readAll = (reply: IncomingMessage): Promise<void> => finished(reply.resume());

  async function firstBytesMs(baseUrl: string): Promise<number[]> {
    const body = bodyOf(USUAL_BYTES);
    const samples = await inSequence(350, async () => {
      const reply = open(baseUrl, body);
      const ms = await timeMs(() => reply);
      await readAll(await reply);
      return ms;
    });
    return samples.slice(50);
  }

  async function peakMb(work: () => Promise<unknown>): Promise<number> {
    const now = (): number => Number(/^VmRSS:\s+(\d+)/m.exec(readProc(rig.pid(), 'status'))?.[1]) / 1024;
    let peak = now();
    const sampling = setInterval(() => (peak = Math.max(peak, now())), 10);
    await work().finally(() => clearInterval(sampling));
    return peak;
  }

  const [alone, passed] = [await firstBytesMs(direct), await firstBytesMs(through)];
  const openStream = (): Promise<IncomingMessage> => open(through, bodyOf(USUAL_BYTES), megabytesPerStream * 1e6);
  let streams: IncomingMessage[] = [];
  const large = bodyOf(20e6);
  return {
    'First byte from the provider, p50 (ms)': percentile(alone, 0.5),
    'First byte through the gateway, p50 (ms)': percentile(passed, 0.5),
    'First byte through the gateway, p95 (ms)': percentile(passed, 0.95),
    'Server memory before (MB)': await peakMb(async () => {}),
    'Peak with 100 streams that nobody reads (MB)': await peakMb(async () => {
      streams = await Promise.all(Array.from({ length: STREAMS }, openStream));
      await sleep(3000);
    }),
    'Peak while all 100 are read (MB)': await peakMb(() => Promise.all(streams.map(readAll))),
    'Peak with one request of 20 MB (MB)': await peakMb(async () => readAll(await open(through, large))),
    'Peak over ten requests of 20 MB (MB)': await peakMb(() =>
      inSequence(10, async () => readAll(await open(through, large))),
    ),
  };
}
