// The sandbox has a network of its own, with only a loopback interface. Each way out is a Unix socket, and socat
// listens for it inside on the port that programs expect.
import { isIP } from 'node:net';
import { type Destination, describeDestination, isLoopback } from '../../../core/sandbox/hosts.ts';

/** Without capabilities, nothing can listen on a lower port. Such a destination is reached through the proxy. */
const LOWEST_PORT = 1024;
/** Outside the ports that the kernel hands out, and unlikely to be the choice of a test server. */
const PROXY_PORT = 31_287;
const LOOPBACK_NAMES = ['localhost', '127.0.0.1', '::1'];

export interface Relay {
  /** Where it listens inside. */
  address: string;
  port: number;
  /** Undefined for the proxy. */
  destination?: Destination;
}

export interface InnerNetwork {
  relays: Relay[];
  hostsFile: string;
  proxyUrl: string;
  noProxy: string[];
}

export function planNetwork(direct: Destination[], hostname: string): InnerNetwork {
  // No other address can be added to the interface, so a name gets a loopback address, and an IP address the proxy.
  const relayed = direct.filter(({ host, port }) => port >= LOWEST_PORT && (isLoopback(host) || !isIP(host)));
  const names = [...new Set(relayed.map(({ host }) => host).filter((host) => !isLoopback(host)))];
  const addressOf = (host: string): string => {
    if (isIP(host)) return host;
    return host === 'localhost' ? '127.0.0.1' : `127.0.2.${names.indexOf(host) + 1}`;
  };
  const relays = new Map<string, Relay>();
  for (const destination of relayed) {
    const relay = { address: addressOf(destination.host), port: destination.port, destination };
    const key = describeDestination({ host: relay.address, port: relay.port });
    if (!relays.has(key)) relays.set(key, relay);
  }
  let port = PROXY_PORT;
  while (relays.has(`127.0.0.1:${port}`)) port++;

  const hosts = [
    '127.0.0.1 localhost',
    ...names.map((name) => `${addressOf(name)} ${name}`),
    ...(names.includes(hostname) ? [] : [`127.0.1.1 ${hostname}`]),
  ];
  return {
    relays: [{ address: '127.0.0.1', port }, ...relays.values()],
    hostsFile: `${hosts.join('\n')}\n`,
    proxyUrl: `http://127.0.0.1:${port}`,
    noProxy: [...new Set([...LOOPBACK_NAMES, ...relayed.map(({ host }) => host)])],
  };
}

/** Replaces the machine's own proxy, which the sandbox cannot reach. */
export function proxyVariables(proxyUrl: string, noProxy: string[]): Record<string, string> {
  const variables = { HTTP_PROXY: proxyUrl, HTTPS_PROXY: proxyUrl, ALL_PROXY: proxyUrl, NO_PROXY: noProxy.join(',') };
  const inLowerCase = Object.entries(variables).map(([name, value]) => [name.toLowerCase(), value]);
  // Node's own `fetch` reads them only with this switch.
  return { ...variables, ...Object.fromEntries(inLowerCase), NODE_USE_ENV_PROXY: '1' };
}

export function listenAddress({ address, port }: Relay): string {
  const [kind, bind] = isIP(address) === 6 ? ['TCP6', `[${address}]`] : ['TCP4', address];
  return `${kind}-LISTEN:${port},bind=${bind},fork,reuseaddr,nodelay,backlog=128`;
}
