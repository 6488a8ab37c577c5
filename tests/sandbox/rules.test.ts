import { join } from 'node:path';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { findPrivatePaths } from '../../activities/sandbox/files/system.ts';
import { explainStartFailure, NAMESPACE_HINT } from '../../activities/sandbox/hints.ts';
import { planNetwork } from '../../activities/sandbox/launch/relays.ts';
import { maybeUpstreamProxy } from '../../activities/sandbox/launch/upstream.ts';
import { findTools } from '../../activities/sandbox/tools.ts';
import { runtimeConfigSchema } from '../../core/contracts/runtime-config.ts';
import { isWithinReach, maybeDestination, maybeHostRule, maybeReach } from '../../core/sandbox/hosts.ts';
import { newFolder } from '../execution/harness.ts';
import { write } from './harness.ts';

// Nothing here connects. These addresses are only arguments.
const [PUBLIC, OWN_PUBLIC, PRIVATE] = ['93.184.216.34', '93.184.216.35', '10.1.2.3'];

function isAllowed(entries: string[], url: string, address: string) {
  const reach = maybeReach(entries.map(maybeHostRule), maybeDestination(url));
  return reach !== undefined && isWithinReach(address, reach, [OWN_PUBLIC]);
}

test.each([
  ['example.com', 'https://example.com', PUBLIC, true],
  ['EXAMPLE.com.', 'https://Example.COM.', PUBLIC, true],
  ['bücher.example', 'https://xn--bcher-kva.example', PUBLIC, true],
  ['example.com', 'https://www.example.com', PUBLIC, false],
  ['*.example.com', 'https://a.b.example.com', PUBLIC, true],
  ['*.example.com', 'https://example.com', PUBLIC, false],
  ['*.example.com', 'https://badexample.com', PUBLIC, false],
  ['example.com:8443', 'https://example.com:8443', PUBLIC, true],
  ['example.com:80', 'https://example.com', PUBLIC, false],
  ['git.corp', 'https://git.corp', PRIVATE, true],
  ['git.corp', 'https://git.corp:5432', PRIVATE, false],
  ['git.corp:5432', 'https://git.corp:5432', PRIVATE, true],
  ['*.corp', 'https://git.corp', PRIVATE, true],
  ['*.corp', 'https://git.corp', '127.0.0.1', false],
  ['localhost', 'http://localhost:7233', '127.0.0.1', false],
  ['[::1]:8080', 'http://[0:0:0:0:0:0:0:1]:8080', '::1', true],
  ['*', 'https://example.com:8443', PUBLIC, true],
  ['*', 'https://example.com', '2606:2800:220:1::1', true],
  ['*:443', 'http://example.com', PUBLIC, false],
])('%s, for %s at %s: %s', (entry, url, address, expected) => {
  expect(isAllowed([entry], url, address)).toBe(expected);
});

test('* reaches no address of this machine or of a private network, however it is written', () => {
  const byte = fc.integer({ min: 0, max: 255 });
  const near = fc
    .tuple(fc.constantFrom('127.0', '10.9', '192.168', '172.16', '169.254', '100.64', '0.0'), byte, byte)
    .map((parts) => parts.join('.'));
  const spelt = near.chain((address) => fc.constantFrom(address, `::ffff:${address}`, `64:ff9b::${address}`));
  const others = fc.constantFrom('::1', '::', 'fe80::1', 'fd00::1', OWN_PUBLIC, `::ffff:${OWN_PUBLIC}`);
  fc.assert(
    fc.property(fc.oneof(spelt, others), fc.integer({ min: 1, max: 65_535 }), (address, port) => {
      expect(isAllowed(['*', `*:${port}`], `http://any.example:${port}`, address)).toBe(false);
    }),
  );
});

test.each([
  [{ allowHosts: ['https://example.com'] }, 'allowHosts.0'],
  [{ allowHosts: ['a.example', 'example.com/path'] }, 'allowHosts.1'],
  [{ allowHosts: ['example.com:70000'] }, 'allowHosts.0'],
  [{ allowHosts: ['ex*.com'] }, 'allowHosts.0'],
  [{ allowHosts: ['*.10.0.0.1'] }, 'allowHosts.0'],
  [{ readPaths: ['docs'] }, 'readPaths.0'],
  [{ enable: true }, ''],
])('the settings %j are refused', (sandbox, field) => {
  const [issue] = runtimeConfigSchema.safeParse({ sandbox }).error.issues;
  expect(issue.path.slice(1).join('.')).toBe(field);
});

test('a board on another host gets a name inside, and the proxy avoids the ports of the relays', () => {
  const direct = ['http://api:3100', 'http://localhost:31287', 'http://127.0.0.1:31287', 'http://127.0.0.1:80'];
  const { relays, hostsFile, noProxy } = planNetwork(direct.map(maybeDestination), 'worker');

  expect(relays.map(({ address, port }) => `${address}:${port}`)).toEqual([
    '127.0.0.1:31288',
    '127.0.2.1:3100',
    '127.0.0.1:31287',
  ]);
  expect([hostsFile.includes('127.0.2.1 api\n'), noProxy.includes('api')]).toEqual([true, true]);
});

test.each([
  [{ HTTPS_PROXY: 'proxy.corp:3128' }, 'proxy.corp:3128'],
  [{ HTTP_PROXY: 'http://proxy.corp:3128' }, undefined],
  [{ all_proxy: 'http://proxy.corp:3128', NO_PROXY: 'ample.com' }, 'proxy.corp:3128'],
  [{ https_proxy: 'http://proxy.corp:3128', no_proxy: 'other, .example.com' }, undefined],
  [{ https_proxy: 'http://proxy.corp:3128', no_proxy: '*' }, undefined],
])("with %j, the machine's proxy for www.example.com is %s", (env, expected) => {
  expect(maybeUpstreamProxy(env, { host: 'www.example.com', port: 443 }, 'https')?.host).toBe(expected);
});

test('settings that other users cannot read are found, so that they can be hidden', () => {
  const etc = newFolder();
  write(join(etc, 'hosts'));
  const secret = write(join(etc, 'default/systole.env'), 'DATABASE_URL=…', 0o640);

  expect(findPrivatePaths(etc)).toEqual([secret]);
});

test('a missing program or a denied namespace says what to do', () => {
  expect(() => findTools(newFolder(), 'linux')).toThrow(/needs bwrap.*apt install bubblewrap socat/);
  expect(() => findTools(newFolder(), 'darwin')).toThrow(/needs srt.*@anthropic-ai\/sandbox-runtime/);
  expect(explainStartFailure('bwrap: setting up uid map: Permission denied\n')).toContain(NAMESPACE_HINT);
});
