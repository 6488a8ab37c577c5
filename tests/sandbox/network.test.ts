import { once } from 'node:events';
import { connect } from 'node:net';
import { expect, test } from 'vitest';
import { listener, sandboxedAgent } from './harness.ts';

const WAYS = { direct: "--noproxy '*'", proxy: "--noproxy ''", tunnel: "--noproxy '' --proxytunnel" };

const everyWayTo = (name: string, url: string) =>
  Object.fromEntries(Object.entries(WAYS).map(([way, flags]) => [`${name} ${way}`, `curl -fs ${flags} ${url}`]));

test('the board and an allowed port answer directly and through the proxy, and no other port does', async () => {
  const ada = await sandboxedAgent();
  const [allowed, other] = [await listener(), await listener()];
  const tries = {
    ...everyWayTo('board', '$PAPERCLIP_API_URL'),
    ...everyWayTo('allowed', allowed.url),
    ...everyWayTo('other', other.url),
    ...everyWayTo('other by name', other.url.replace('127.0.0.1', 'localhost')),
  };

  const worked = await ada.succeeding(tries, { allowHosts: [allowed.host, '*', 'localhost'] });

  expect(worked).toEqual(Object.keys(tries).slice(0, 6));
  expect(other.requests).toEqual([]);
});

test('a refused host is named once in the timeline, with the setting that allows it', async () => {
  const ada = await sandboxedAgent();

  const { notes, stdout } = await ada.run('for n in 1 2; do curl -s https://registry.invalid; done; curl -s a.invalid');

  expect(notes.match(/refused a connection to \S+ /g)).toHaveLength(2);
  expect(notes).toContain(
    'registry.invalid:443. To allow it, add "registry.invalid" to runtimeConfig.sandbox.allowHosts',
  );
  expect(stdout).toContain('add "a.invalid"');
});

test('a large body arrives whole, each way', async () => {
  const ada = await sandboxedAgent();
  const sends = Object.entries(WAYS).map(([way, flags]) => [
    way,
    `curl -fs ${flags} --data-binary @sent $PAPERCLIP_API_URL | cmp - sent`,
  ]);

  const worked = await ada.succeeding({ make: 'head -c 5000000 /dev/urandom > sent', ...Object.fromEntries(sends) });

  expect(worked).toEqual(['make', ...Object.keys(WAYS)]);
});

test("an allowed host is reached through the machine's own proxy, with its login, and a refused one is not", async () => {
  const [office, site] = [await listener(), await listener()];
  office.server.on('connect', (request, client) => {
    office.requests.push(request);
    client.write('HTTP/1.1 200 OK\r\n\r\n');
    client.on('error', () => {});
    client.pipe(connect(site.server.address().port, '127.0.0.1')).pipe(client);
  });
  const proxy = `http://me:p%40ss@${office.host}`;
  const ada = await sandboxedAgent({ serverEnv: { HTTP_PROXY: proxy, HTTPS_PROXY: proxy } });
  // Another name for the test's own site, because a loopback address never goes to a proxy.
  const host = site.host.replace('127.0.0.1', '0.0.0.0');
  const tries = {
    plain: `curl -fs http://${host}/a`,
    tunnel: `curl -fs --proxytunnel http://${host}/b`,
    refused: 'curl -fs http://other.invalid',
    board: "curl -fs --noproxy '' $PAPERCLIP_API_URL",
  };

  expect(await ada.succeeding(tries, { allowHosts: [host] })).toEqual(['plain', 'tunnel', 'board']);
  expect(office.requests.map(({ url }) => url)).toEqual([`http://${host}/a`, host]);
  expect(office.requests[1].headers['proxy-authorization']).toBe(`Basic ${btoa('me:p@ss')}`);
  expect(site.requests.map(({ url }) => url)).toEqual(['/b']);
});

test('a call to the board waits while the board is away', async () => {
  const ada = await sandboxedAgent();
  const { port } = ada.board.server.address();
  await once(ada.board.server.close(), 'close');
  const run = ada.start(ada.fieldsFor('curl -sv -d answered $PAPERCLIP_API_URL'));
  await expect.poll(() => run.log.stderr).toContain('> POST');

  ada.board.server.listen(port, '127.0.0.1');

  expect(await run.ended).toMatchObject({ outcome: 'succeeded', summary: 'answered' });
});
