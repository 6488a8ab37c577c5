// On a machine that reaches the internet through a proxy, the sandbox's proxy passes allowed requests on to that one.
import { request as httpRequest, type OutgoingHttpHeaders, type RequestOptions } from 'node:http';
import { request as httpsRequest } from 'node:https';
import { urlToHttpOptions } from 'node:url';
import { type Destination, isLoopback } from '../../../core/sandbox/hosts.ts';

/** Reads the usual variables as curl does, with the lower-case name first. */
export function maybeUpstreamProxy(
  env: Record<string, string>,
  { host, port }: Destination,
  scheme: 'http' | 'https',
): URL | undefined {
  const read = (name: string): string => env[name] || env[name.toUpperCase()] || '';
  const isExempt = read('no_proxy')
    .toLowerCase()
    .split(/[\s,]+/)
    .map((entry) => entry.replace(/^\*?\./, '').replace(new RegExp(`:${port}$`), ''))
    .some((entry) => entry === '*' || entry === host || (entry !== '' && host.endsWith(`.${entry}`)));
  const address = read(`${scheme}_proxy`) || read('all_proxy');
  if (!address || isExempt || isLoopback(host)) return undefined;
  return new URL(address.includes('://') ? address : `http://${address}`);
}

export function requestThrough(
  proxy: URL,
  options: RequestOptions & { headers: OutgoingHttpHeaders },
): ReturnType<typeof httpRequest> {
  const { auth, protocol, hostname, port } = urlToHttpOptions(proxy);
  const login = auth ? { 'proxy-authorization': `Basic ${Buffer.from(auth).toString('base64')}` } : {};
  const request = protocol === 'https:' ? httpsRequest : httpRequest;
  return request({ ...options, protocol, hostname, port, agent: false, headers: { ...options.headers, ...login } });
}
