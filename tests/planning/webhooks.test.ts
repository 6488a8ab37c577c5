import { randomUUID } from 'node:crypto';
import { sign } from '@octokit/webhooks-methods';
import { Webhook } from 'standardwebhooks';
import { expect } from 'vitest';
import { SCHEMES } from '../../services/records/webhooks/schemes.ts';
import { productTest } from '../support/product.ts';

const test = productTest();

const PULL_REQUEST = { action: 'opened', pull_request: { number: 7, title: 'Café ☕' } };

async function post({ url }, body, headers) {
  const response = await fetch(url, {
    method: 'POST',
    body,
    headers: { 'content-type': 'application/json', ...headers },
  });
  return { status: response.status, body: await response.json() };
}

async function fromGitHub(
  hook,
  { body = JSON.stringify(PULL_REQUEST, null, 2), event = 'pull_request', ...headers } = {},
) {
  return post(hook, body, {
    'x-github-event': event,
    'x-github-delivery': randomUUID(),
    'x-hub-signature-256': await sign(hook.secret, body),
    ...headers,
  });
}

const withToken = (hook, body, headers = {}) =>
  post(hook, body, { authorization: `Bearer ${hook.secret}`, ...headers });

/** The agent is paused, so that its wakes can be read as they were stored. */
async function pausedWithHook({ api, company }, fields) {
  const agent = await company.agent();
  await api.post(`${agent.path}/pause`);
  const hook = await api.post(`${agent.path}/webhooks`, { name: 'Deliveries', ...fields });
  const payloads = async () => (await agent.wakes()).map((wake) => wake.payload).reverse();
  return { agent, hook, payloads };
}

test("GitHub's published example of a signature is accepted, for its own body alone", () => {
  const headers = { 'x-hub-signature-256': 'sha256=757107ea0eb2509fc211221cce984b8a37570b6d7586c22c46f4379c8b043e17' };
  const isProven = (body) => SCHEMES.github.isProven("It's a Secret to Everybody", Buffer.from(body), headers);
  expect([isProven('Hello, World!'), isProven('Hello, World!\n')]).toEqual([true, false]);
});

test('a pull request wakes the agent once, on a task of its own, even if it comes during a pause', async ({
  api,
  company,
}) => {
  const fields = { scheme: 'GitHub', taskKeyTemplate: 'pr-{{body.pull_request.number}}' };
  const { agent, hook } = await pausedWithHook({ api, company }, fields);
  const delivery = { 'x-github-delivery': 'first' };
  const answers = await Promise.all([fromGitHub(hook, delivery), fromGitHub(hook, delivery)]);
  expect(answers[0]).toMatchObject({ status: 202, body: { status: 'accepted' } });
  expect(answers[1]).toEqual(answers[0]);

  await api.post(`${agent.path}/resume`);
  const run = await agent.nextRun();
  expect(run.context.wakes).toMatchObject([
    {
      source: 'automation',
      triggerDetail: 'callback',
      payload: { event: 'pull_request', deliveryId: 'first', body: PULL_REQUEST },
    },
  ]);
  expect(await run.finish()).toMatchObject({ taskKey: 'pr-7', status: 'succeeded' });
  expect(await fromGitHub(hook, delivery)).toEqual(answers[0]);
  expect(await agent.runs()).toHaveLength(1);

  await api.post(`${agent.path}/terminate`);
  expect((await fromGitHub(hook)).status).toBe(409);
});

test('a form is read as its JSON; a ping, an unwanted event and a wrong signature store nothing', async ({
  api,
  company,
}) => {
  const { hook, payloads } = await pausedWithHook(
    { api, company },
    { scheme: 'github', events: ['pull_request.opened', 'PUSH'] },
  );
  const form = String(new URLSearchParams({ payload: JSON.stringify(PULL_REQUEST) }));
  const answers = [
    await fromGitHub(hook, { body: form, 'content-type': 'application/x-www-form-urlencoded' }),
    await fromGitHub(hook, { event: 'push', body: '{}' }),
    await fromGitHub(hook, { event: 'ping' }),
    await fromGitHub(hook, { body: '{"action":"closed"}' }),
    await fromGitHub({ ...hook, secret: 'another secret' }),
    await post(hook, '{}', {}),
  ];
  expect(answers.map(({ status, body }) => `${status} ${body.reason ?? body.code ?? body.status}`)).toEqual([
    '202 accepted',
    '202 accepted',
    '202 ping',
    '202 event_filtered',
    '401 wrong_proof',
    '401 wrong_proof',
  ]);
  expect((await payloads()).map(({ body }) => body)).toEqual([PULL_REQUEST, {}]);
});

test('a Standard Webhooks signature is valid for five minutes, and a retry wakes no one', async ({ api, company }) => {
  const { hook, payloads } = await pausedWithHook({ api, company }, { scheme: 'standard', events: ['invoice.paid'] });
  const body = { type: 'invoice.paid', data: { id: 1 } };
  const send = async (id, ageMinutes, sent = body) => {
    const at = new Date(Date.now() - ageMinutes * 60_000);
    const signature = new Webhook(hook.secret).sign(id, at, JSON.stringify(body));
    const headers = {
      'webhook-id': id,
      'webhook-timestamp': String(Math.floor(at.getTime() / 1000)),
      // A sender that is changing its key signs with both.
      'webhook-signature': `v1,b2xkIGtleQ== ${signature}`,
    };
    return (await post(hook, JSON.stringify(sent), headers)).status;
  };
  expect([await send('msg_1', 4), await send('msg_1', 0)]).toEqual([202, 202]);
  expect([await send('msg_2', 6), await send('msg_3', -7), await send('msg_4', 0, { ...body, data: {} })]).toEqual([
    401, 401, 401,
  ]);
  expect(await payloads()).toEqual([{ event: 'invoice.paid', deliveryId: 'msg_1', body }]);
});

test('a bearer token works only for its own webhook, and each webhook detects its own repeats', async ({
  api,
  company,
  stack,
}) => {
  const { agent, hook, payloads } = await pausedWithHook({ api, company }, { scheme: 'bearer' });
  const other = await api.post(`${agent.path}/webhooks`, { name: 'Other', scheme: 'bearer' });
  for (const secret of [other.secret, stack.token, ''])
    expect((await withToken({ ...hook, secret }, '{}')).status).toBe(401);
  for (const target of [hook, hook, other]) await withToken(target, '{"event":"deploy"}', { 'idempotency-key': 'one' });
  await withToken(hook, '');
  expect((await payloads()).map(({ event, deliveryId }) => [event, deliveryId])).toEqual([
    ['deploy', 'one'],
    ['deploy', 'one'],
    [null, null],
  ]);
});

test('an authenticated delivery is stored whatever its body or keys look like', async ({ api, company }) => {
  const { agent, hook, payloads } = await pausedWithHook(
    { api, company },
    { scheme: 'bearer', taskKeyTemplate: 'on-{{body.subject}}' },
  );
  const asForm = { 'content-type': 'application/x-www-form-urlencoded' };
  const deep = `${'['.repeat(100)}${']'.repeat(100)}`;
  const bodies = [
    ['disk full\0', 'disk full\uFFFD'],
    [Buffer.from([0x63, 0x61, 0x66, 0xe9]), 'caf\uFFFD'],
    ['\uFEFF[1,"\\ud800"]', [1, '\uFFFD']],
    ['null', null],
    [deep, deep],
    ['{"a":1}', { a: 1 }, asForm],
    ['a=1&b=%00', { a: '1', b: '\uFFFD' }, asForm],
  ];
  for (const [sent, , headers] of bodies) expect((await withToken(hook, sent, headers)).status).toBe(202);
  expect((await payloads()).map(({ body }) => body)).toEqual(bodies.map(([, stored]) => stored));

  for (const ending of ['a', 'b']) {
    const long = 'x'.repeat(3000) + ending;
    await withToken(hook, JSON.stringify({ subject: long }), { 'idempotency-key': long });
  }
  expect((await agent.runs()).map((run) => run.taskKey?.length)).toEqual([500, 500, undefined]);
});

test('the secret is shown once, agents see no webhooks, and a deleted one is gone', async ({ api, company, stack }) => {
  const agent = await company.agent();
  const path = `${agent.path}/webhooks`;
  const typo = await api.call('POST', path, { name: 'Typo', scheme: 'github', taskKeyTemplate: '{{payload.number}}' });
  expect(typo).toMatchObject({ status: 400, body: { error: expect.stringContaining('payload.number') } });

  const { secret, ...hook } = await api.post(path, { name: 'Deploys', scheme: 'bearer' });
  expect(await api.get(path)).toEqual([hook]);
  expect(JSON.stringify(await stack.sql('SELECT * FROM webhooks'))).not.toContain(secret);
  const { token } = await api.post(`${agent.path}/keys`);
  expect((await api.call('GET', path, undefined, { authorization: `Bearer ${token}` })).status).toBe(403);

  await api.delete(`/webhooks/${hook.id}`);
  for (const url of [hook.url, `${stack.origin}/api/hooks/%00`])
    expect((await withToken({ url, secret }, '{}')).status).toBe(404);
});
