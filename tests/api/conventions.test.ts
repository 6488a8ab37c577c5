import { spawnSync } from 'node:child_process';
import { readdirSync, statSync } from 'node:fs';
import { get } from 'node:http';
import { join } from 'node:path';
import { describe, expect } from 'vitest';
import { apiAt } from '../support/api.ts';
import { openCompany, productTest } from '../support/product.ts';
import { freePort, SYSTOLE_BIN } from '../support/stack.ts';

const test = productTest({ env: { SYSTOLE_MIN_INTERVAL_SEC: ' 30 ', SYSTOLE_PUBLIC_URL: 'https://systole.example/' } });
const nested = (levels) => `${'{"a":'.repeat(levels)}1${'}'.repeat(levels)}`;
const filesUnder = (folder) =>
  readdirSync(folder, { recursive: true }).filter((name) => statSync(join(folder, name)).isFile());

describe('starting', () => {
  test.for([
    [{ PORT: 'eighty' }, /^PORT is not valid: set it to a whole number from 1 to 65535\.\n$/],
    [{ SYSTOLE_MAX_RUNS: '0' }, /^SYSTOLE_MAX_RUNS is not valid: set it to a whole number from 1/],
    [{ SYSTOLE_HOME: 'taken' }, /^The home .* is already in use.*SYSTOLE_HOME.*\.\n$/],
    [{ PORT: 'taken' }, /^Port \d+ is taken: .* set PORT to another\.\n$/],
  ])('%j ends the start with one sentence', async ([given, sentence], { stack }) => {
    const taken = { SYSTOLE_HOME: stack.home, PORT: new URL(stack.origin).port };
    const settings = Object.fromEntries(
      Object.entries(given).map(([name, value]) => [name, value === 'taken' ? taken[name] : value]),
    );
    const env = {
      PATH: process.env.PATH,
      SYSTOLE_HOME: join(stack.folder, 'second'),
      PORT: String(await freePort()),
      ...settings,
    };
    expect(spawnSync(process.execPath, [SYSTOLE_BIN, 'start'], { env, encoding: 'utf8' })).toMatchObject({
      status: 1,
      stderr: expect.stringMatching(sentence),
    });
  });

  test('health needs no token, and the instance names Temporal and the worker', async ({ stack, api }) => {
    expect(await apiAt(stack.origin).get('/health')).toEqual({ status: 'ok', version: expect.any(String) });
    expect(await api.get('/instance')).toMatchObject({
      temporal: { namespace: 'default', uiUrl: expect.stringMatching(/^http/) },
      workers: [{ maxRuns: 8 }],
    });
    for (const file of ['instance.json', 'secrets-key']) expect(statSync(join(stack.home, file)).mode & 0o077).toBe(0);
  });
});

describe('input', () => {
  test.for([
    ['broken JSON', '{"reason": ', 400, 'not valid JSON'],
    ['a list', '[]', 400, 'body'],
    ['an unknown source', { source: 'whim' }, 400, 'source'],
    ['a payload that is text', { payload: 'text' }, 400, 'payload'],
    ['two payloads', { payload: { a: 1 }, metadata: { a: 2 } }, 400, 'metadata'],
    ['a long reason', { reason: 'x'.repeat(1001) }, 400, 'reason'],
    ['a long task key', { payload: { taskKey: 'x'.repeat(501) } }, 400, 'payload.taskKey'],
    ['65 levels', `{"payload":${nested(64)}}`, 400, '64 levels'],
    ['a hundred thousand levels', `{"payload":${nested(100_000)}}`, 400, '64 levels'],
    ['a payload over 1 MiB', { payload: { text: 'é'.repeat(600_000) } }, 413, 'payload'],
    ['numbers that are over 1 MiB when written out', { payload: { all: Array(4000).fill(1e300) } }, 413, 'payload'],
    ['a body over 2 MiB', { ignored: 'x'.repeat(3_000_000) }, 413, '2 MiB'],
    ['a legacy code page', Buffer.from('{"reason":"café"}', 'latin1'), 400, 'utf-8'],
  ])('a wake with %s is refused by name, and stores nothing', async ([, body, status, cause], { api, company }) => {
    const agent = await company.agent();
    const answer = await api.call('POST', `${agent.path}/wakeup`, body);
    expect([answer.status, answer.body]).toMatchObject([
      status,
      { error: expect.stringContaining(cause), code: expect.any(String) },
    ]);
    expect(await agent.wakes()).toEqual([]);
  });

  test('common variations of input are accepted', async ({ api, company }) => {
    const agent = await company.agent({ config: { command: 'true', args: [] } });
    const reasonOf = async (body) => (await api.post(`/agents/${agent.id.toUpperCase()}/wakeup/`, body)).reason;
    expect(await reasonOf('\uFEFF{\r\n"reason": "marked", "source": " ON_DEMAND ", "unknown": 1\r\n}\r\n')).toBe(
      'marked',
    );
    expect(await reasonOf(Buffer.from('\uFEFF{"reason":"café"}', 'utf16le'))).toBe('café');
    expect(await reasonOf('{"reason":"a\\u0000b\\ud800c"}')).toBe('a\uFFFDb\uFFFDc');
    expect(await reasonOf(`{"reason":"deep","payload":${nested(63)}}`)).toBe('deep');
    const widest = Array.from({ length: 500 }, (_, index) =>
      String.fromCodePoint(0x4e00 + ((index * 7919) % 20_000)),
    ).join('');
    expect(await reasonOf({ reason: 'wide', idempotencyKey: widest, payload: { taskKey: widest } })).toBe('wide');
  });

  test('a malformed id and an unknown route are 404, and a bad query is 400', async ({ api, company }) => {
    const paths = [
      '/agents/nonsense',
      '/agents/%00',
      '/agents/%E0%A4%A',
      `/heartbeat-runs/${company.id}`,
      '/no/such/route',
    ];
    for (const path of paths) expect((await api.call('GET', path)).status, path).toBe(404);
    for (const query of ['limit=0', 'limit=1001', 'status=late', 'agentId=7', `before=${company.id}`]) {
      expect((await api.call('GET', `${company.path}/heartbeat-runs?${query}`)).body.error).toContain(
        query.split('=')[0],
      );
    }
  });

  test('a list is newest first, and its Link leads to the next page', async ({ api, company }) => {
    for (const name of ['A', 'B', 'C']) await company.agent({ name });
    const first = await api.call('GET', `${company.path}/agents?limit=2`);
    const second = await api.call('GET', /\/api(.*)>; rel="next"/.exec(first.headers.get('link'))[1]);
    expect([[...first.body, ...second.body].map((agent) => agent.name), second.headers.get('link')]).toEqual([
      ['C', 'B', 'A'],
      null,
    ]);
  });
});

describe('access', () => {
  test('a foreign Host or Origin is refused', async ({ stack }) => {
    const statusWith = (headers) =>
      new Promise((resolve) =>
        get(`${stack.origin}/api/health`, { headers }, (answer) => resolve(answer.resume().statusCode)),
      );
    const foreign = [
      { host: 'elsewhere.example' },
      { host: '127.0.0.1.elsewhere.example' },
      { origin: 'http://127.0.0.1:1' },
      { origin: 'null' },
    ];
    const own = [
      { host: 'SYSTOLE.example' },
      { host: 'localhost:9' },
      { origin: 'https://systole.example' },
      { origin: stack.origin },
    ];
    expect(await Promise.all([...foreign, ...own].map(statusWith))).toEqual([
      ...foreign.map(() => 403),
      ...own.map(() => 200),
    ]);
  });

  test('a sign-in link works once, and its cookie until the sign-out', async ({ stack, api }) => {
    const anyone = apiAt(stack.origin);
    const link = (await api.post('/login-links')).url.replace('https://systole.example/api', '');
    const cookie = (await anyone.call('GET', link)).headers.get('set-cookie');
    expect(cookie).toMatch(/HttpOnly; SameSite=Strict/);
    expect((await anyone.call('GET', link)).headers.get('set-cookie')).toBeNull();
    const statusOf = async (method, path) =>
      (await anyone.call(method, path, undefined, { cookie: cookie.split(';')[0] })).status;
    expect([
      await statusOf('GET', '/instance'),
      await statusOf('POST', '/logout'),
      await statusOf('GET', '/instance'),
    ]).toEqual([200, 200, 401]);
  });

  test("a key acts as its agent, in the agent's open run, until it is revoked", async ({ stack, api, company }) => {
    const [agent, colleague] = [await company.agent(), await company.agent()];
    const key = await api.post(`${agent.path}/keys`, { name: 'laptop' });
    const asAgent = apiAt(stack.origin, key.token);
    expect(
      JSON.stringify([await api.get(`${agent.path}/keys`), await stack.sql('SELECT * FROM agent_keys')]),
    ).not.toContain(key.token);
    await agent.wake();
    const run = await agent.nextRun();
    await asAgent.post(`/heartbeat-runs/${run.id}/status`, { message: 'From the laptop' });
    const theirs = await asAgent.post(`${colleague.path}/wakeup`);
    expect((await colleague.wakes())[0]).toMatchObject({ requestedByActorType: 'agent', requestedByActorId: agent.id });
    for (const caller of [asAgent, run.api])
      expect((await caller.call('GET', agent.path, undefined, { 'x-paperclip-run-id': theirs.id })).status).toBe(403);
    await api.delete(`${agent.path}/keys/${key.id}`);
    expect((await asAgent.call('GET', agent.path)).status).toBe(401);
  });

  test("an agent reads none of a colleague's configuration, payloads or output", async ({ company }) => {
    const colleague = await company.agent({
      config: { command: 'sh', args: ['-c', 'echo private-$0; echo private >&2; exit 1', 'words'] },
    });
    const theirs = await company.ended(await colleague.wake({ payload: { note: 'private' } }));
    const agent = await company.agent({ config: { env: { KEY: 'private' } } });
    await agent.wake();
    const { api } = await agent.nextRun();
    const paths = [
      `${company.path}/agents`,
      `${company.path}/heartbeat-runs`,
      `${company.path}/activity`,
      `${colleague.path}/wakeups`,
      `/heartbeat-runs/${theirs.id}`,
    ];
    for (const path of paths) expect(JSON.stringify(await api.get(path)), path).not.toContain('private');
  });
});

describe('companies and agents', () => {
  test('companies of one name get different prefixes, and agents different url keys', async ({ api, company }) => {
    const companies = await Promise.all(
      ['Écho', 'echo', 'Echo Ltd', '会社'].map((name) => api.post('/companies', { name })),
    );
    expect(companies.map((created) => created.issuePrefix).sort()).toEqual(['CMP', 'ECH', 'ECHA', 'ECHB']);
    const [first, second] = [await company.agent({ name: 'Zoë Chen' }), await company.agent({ name: 'zoe chen' })];
    expect([first.created.urlKey, second.created.urlKey, first.created.role]).toEqual([
      'zoe-chen',
      'zoe-chen-2',
      'general',
    ]);
  });

  test('a patch merges, keeps an unknown key with a warning, and refuses a bad shape whole', async ({
    api,
    company,
  }) => {
    const agent = await company.agent({
      config: { command: 'true', args: [], env: { A: '1', B: '2' } },
      heartbeat: { cooldownSec: 5 },
    });
    const patched = await api.patch(agent.path, {
      adapterConfig: { env: { A: null }, timeout: 5 },
      runtimeConfig: { heartbeat: { intervalSecs: 60, maxConcurrentRuns: 2 } },
    });
    expect(patched).toMatchObject({
      adapterConfig: { command: 'true', timeout: 5 },
      runtimeConfig: { heartbeat: { cooldownSec: 5, intervalSecs: 60 } },
    });
    expect(patched.adapterConfig.env).toEqual({ B: '2' });
    expect(patched.warnings).toEqual(
      ['timeout', 'intervalSecs', 'maxConcurrentRuns'].map((key) => expect.stringContaining(key)),
    );

    const refusals = [
      [{ runtimeConfig: { heartbeat: { intervalSec: 29 } } }, 'runtimeConfig.heartbeat.intervalSec'],
      [
        { runtimeConfig: { heartbeat: { intervalSec: 60 }, schedule: { intervalSec: 90 } } },
        'runtimeConfig.schedule.intervalSec',
      ],
      [{ adapterConfig: { args: 'one two' } }, 'adapterConfig.args'],
      [
        { runtimeConfig: { heartbeat: { enabled: { toString: 1 } }, schedule: { enabled: true } } },
        'runtimeConfig.heartbeat.enabled',
      ],
      [{ adapterType: 'telepathy' }, 'adapterType'],
      [{ name: 'x'.repeat(201) }, 'name'],
      [{ budgetMonthlyCents: 2 ** 31 }, 'budgetMonthlyCents'],
    ];
    for (const [patch, field] of refusals) {
      expect(await api.call('PATCH', agent.path, { title: 'Changed', ...patch })).toMatchObject({
        status: 400,
        body: { error: expect.stringContaining(field) },
      });
    }
    expect((await agent.read()).title).toBeNull();
  });

  test('the org is a tree, with no cycle and no agent of another company', async ({ stack, api, company }) => {
    const lead = await company.agent({ name: 'Lead' });
    const worker = await company.agent({ name: 'Worker', reportsTo: lead.id });
    const other = await openCompany(stack);
    for (const reportsTo of [lead.id, worker.id, (await other.agent()).id])
      expect((await api.call('PATCH', lead.path, { reportsTo })).status).toBe(400);
    expect(await api.get(`${company.path}/org`)).toMatchObject([
      { name: 'Lead', reports: [{ name: 'Worker', reports: [] }] },
    ]);
    await other.close();
  });

  test('deleting stops the process and removes what was owned, but issues and spend stay', async ({
    stack,
    api,
    company,
  }) => {
    const [agent, colleague] = [await company.agent(), await company.agent()];
    const issue = await agent.assign();
    const run = await agent.nextRun();
    await run.print('some output');
    await run.api.post(`${company.path}/cost-events`, { agentId: agent.id, provider: 'p', model: 'm', costCents: 7 });
    await api.delete(agent.path);
    expect([run.isAlive(), (await api.call('GET', `/heartbeat-runs/${run.id}`)).status]).toEqual([false, 404]);
    expect(filesUnder(join(stack.home, 'run-logs')).filter((name) => name.includes(run.id))).toEqual([]);
    expect([
      (await api.get(`/issues/${issue.id}`)).assigneeAgentId,
      (await api.get(company.path)).spentMonthlyCents,
    ]).toEqual([null, 7]);

    await colleague.wake();
    const last = await colleague.nextRun();
    await api.delete(company.path);
    const tables = await stack.sql(
      "SELECT table_name FROM information_schema.columns WHERE column_name = 'company_id' AND table_schema = 'public' AND table_name <> 'counters'",
    );
    const left = await stack.sql(
      tables.map(({ table_name: table }) => `SELECT '${table}' FROM ${table} WHERE company_id = $1`).join(' UNION '),
      [company.id],
    );
    expect([last.isAlive(), left]).toEqual([false, []]);
  });
});

test('an agent whose stored timer is no longer allowed can still be paused and terminated by its status', async ({
  api,
  company,
  stack,
}) => {
  const agent = await company.agent();
  const tooOften = { heartbeat: { enabled: true, intervalSec: 5 } };
  await stack.sql('UPDATE agents SET runtime_config = $2 WHERE id = $1', [agent.id, tooOften]);
  expect((await api.call('PATCH', agent.path, { title: 'New' })).status).toBe(400);

  for (const status of ['paused', 'terminated', 'terminated'])
    expect(await api.patch(agent.path, { status })).toMatchObject({ status });
});
