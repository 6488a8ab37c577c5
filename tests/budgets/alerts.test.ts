import { createHmac } from 'node:crypto';
import { once } from 'node:events';
import { createServer, type ServerResponse } from 'node:http';
import { text } from 'node:stream/consumers';
import { serialize } from 'node:v8';
import { Webhook } from 'standardwebhooks';
import { expect, onTestFinished } from 'vitest';
import { type Company, openCompany, productTest } from '../support/product.ts';
import { until } from '../support/until.ts';
import { spend } from './support.ts';

const test = productTest();

async function openReceiver(answer = (response: ServerResponse, _count: number): unknown => response.end()) {
  const receiver = { url: '', requests: [], open: 0, mostOpen: 0, answer };
  const server = createServer(async (request, response) => {
    receiver.mostOpen = Math.max(receiver.mostOpen, ++receiver.open);
    response.on('close', () => receiver.open--);
    receiver.requests.push({ path: request.url, headers: request.headers, body: await text(request) });
    receiver.answer(response, receiver.requests.length);
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => server.close().closeAllConnections());
  receiver.url = `http://127.0.0.1:${server.address().port}/services/private-path`;
  return receiver;
}

async function raiseWarning(api, company: Company, fields = {}) {
  await spend(api, company, await company.agent({ budgetMonthlyCents: 100, ...fields }), 80);
  return (await api.get(`${company.path}/alerts?limit=1`))[0];
}

async function deliveryOf(stack, alert) {
  const workflow = stack.temporal().workflow.getHandle(`alert:${alert.id}`);
  await until('the delivery to end', () =>
    workflow.describe().then(
      ({ status }) => status.name === 'COMPLETED',
      () => false,
    ),
  );
  return workflow;
}

/** Only the list of alerts shows these fields. */
const withoutDelivery = ({ deliveryStatus, deliveryError, ...alert }) => alert;

test('an alert keeps the time of its first acknowledgement, and is no longer listed as open', async ({
  api,
  company,
}) => {
  const [first, second] = [await raiseWarning(api, company), await raiseWarning(api, company)];

  const seen = await api.post(`/alerts/${first.id}/acknowledge`);

  expect(seen).toEqual({ ...withoutDelivery(first), acknowledgedAt: expect.any(String) });
  expect(await api.post(`/alerts/${first.id}/acknowledge`)).toEqual(seen);
  expect(await api.get(`${company.path}/alerts?acknowledged=false`)).toEqual([second]);
  expect(await api.get(`${company.path}/alerts?acknowledged=true&kind=Budget_Warning`)).toEqual([
    { ...first, ...seen },
  ]);
});

test('a delivery is signed, escaped for Slack, and retried after an error and a redirect', async ({
  stack,
  api,
  company,
}) => {
  const elsewhere = await openReceiver();
  const receiver = await openReceiver((response, count) =>
    response.writeHead([500, 307, 204][count - 1], { location: elsewhere.url }).end(),
  );
  const secret = `whsec_${Buffer.from('a key of thirty-two bytes length').toString('base64')}`;
  await api.patch(company.path, { alertWebhook: { url: receiver.url, secret } });

  const alert = await raiseWarning(api, company, { name: '<!channel> & <https://example.com|co>' });
  const history = await (await deliveryOf(stack, alert)).fetchHistory();

  expect(receiver.requests.map(({ headers }) => headers['webhook-id'])).toEqual([alert.id, alert.id, alert.id]);
  expect(elsewhere.requests).toEqual([]);
  const { body, headers } = receiver.requests[2];
  expect(new Webhook(secret).verify(body, headers)).toMatchObject({
    type: 'alert.raised',
    data: withoutDelivery(alert),
    text: expect.stringMatching(/^Acme: &lt;!channel&gt; &amp; &lt;https:\/\/example.com\|co&gt; has spent \$0.80 /),
    mrkdwn: false,
  });
  const stored = serialize(history.events).toString(); // JSON would hide the payloads' bytes.
  expect(stored).toContain('delivered');
  for (const hidden of ['private-path', secret]) expect(stored + stack.output()).not.toContain(hidden);
});

test('a plain secret signs with its UTF-8 bytes, and without a secret there is no signature', async ({
  stack,
  api,
  company,
}) => {
  const receiver = await openReceiver();
  for (const secret of ['sésame ✓', null]) {
    await api.patch(company.path, { alertWebhook: { url: receiver.url, secret } });
    await deliveryOf(stack, await raiseWarning(api, company));
  }

  const [{ headers, body }, unsigned] = receiver.requests;
  const signed = `${headers['webhook-id']}.${headers['webhook-timestamp']}.${body}`;
  expect(headers['webhook-signature']).toBe(`v1,${createHmac('sha256', 'sésame ✓').update(signed).digest('base64')}`);
  expect(unsigned.headers).not.toHaveProperty('webhook-signature');
});

test.for([
  { url: 'ftp://127.0.0.1/' },
  { url: 'http://:password@127.0.0.1/' },
  { url: 'http://127.0.0.1/', secret: 'whsec_not base64' },
  { url: 'http://127.0.0.1/', secret: 'whsec_' },
])('%o is refused', async (alertWebhook, { api, company }) => {
  await expect(api.patch(company.path, { alertWebhook })).rejects.toThrow('400 {"error":"alertWebhook.');
});

test("a receiver that hangs delays neither a run nor another company's alert", async ({ stack, api, company }) => {
  const [hanging, prompt] = [await openReceiver(() => {}), await openReceiver()];
  const other = await openCompany(stack, { alertWebhook: { url: prompt.url } });
  await api.patch(company.path, { alertWebhook: { url: hanging.url } });
  const agents = await Promise.all([1, 2, 3, 4, 5].map(() => company.agent({ budgetMonthlyCents: 1 })));
  for (const agent of agents) await spend(api, company, agent, 1);
  await until('deliveries to hang', () => hanging.open >= 2);

  const worker = await company.agent();
  await worker.wake();
  expect(await (await worker.nextRun()).finish()).toMatchObject({ status: 'succeeded' });
  await deliveryOf(stack, await raiseWarning(api, other));

  // Two deliveries run at once, and the next two may arrive before the receiver sees the first two time out.
  expect(hanging.mostOpen).toBeLessThanOrEqual(4);
  expect(prompt.requests).toHaveLength(1);
  await api.patch(company.path, { alertWebhook: null });
  await deliveryOf(stack, (await api.get(`${company.path}/alerts`))[0]);
});
