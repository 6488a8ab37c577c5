import { lookup } from 'node:dns/promises';
import { once } from 'node:events';
import { connect, type ListenOptions, type Server, type Socket } from 'node:net';
import { networkInterfaces } from 'node:os';
import { setTimeout as sleep } from 'node:timers/promises';
import {
  type Destination,
  describeDestination,
  type HostRule,
  isLoopback,
  isWithinReach,
  maybeDestination,
  maybeHostRule,
  maybeReach,
} from '../../../core/sandbox/hosts.ts';
import type { Sandbox } from '../../../core/sandbox/sandbox.ts';
import { maybeUpstreamProxy } from './upstream.ts';

const MAX_REFUSALS_REPORTED = 20;
/** For each listener, so that one agent cannot use up the open files of the process host. */
const MAX_CONNECTIONS = 256;
const BOARD_RETRY_MS = 200;

export class Refusal extends Error {}

/** Either the addresses that were checked, or the machine's own proxy, which then resolves the name. */
export type Route = { destination: Destination } & ({ addresses: string[] } | { upstream: URL });

/** Everything that leaves one sandbox goes through this. */
export class Egress {
  /** The destinations that also answer without the proxy, at their usual addresses. */
  readonly direct: Destination[];
  private readonly board: Destination | undefined;
  private readonly rules: HostRule[];
  private readonly refused = new Set<string>();
  private readonly servers: Server[] = [];
  private readonly sockets = new Set<Socket>();

  constructor(
    { serviceUrls, allowHosts }: Sandbox,
    private readonly env: Record<string, string>,
    private readonly onRefusal: (message: string) => void,
  ) {
    this.board = maybeDestination(env.PAPERCLIP_API_URL ?? '');
    this.rules = [
      ...(this.board ? [this.board] : []),
      ...serviceUrls.flatMap((url) => maybeDestination(url) ?? []),
      ...allowHosts.flatMap((entry) => maybeHostRule(entry) ?? []),
    ];
    this.direct = this.rules.flatMap(({ host, port }) =>
      port !== undefined && (isLoopback(host) || host === this.board?.host) ? [{ host, port }] : [],
    );
  }

  /** Throws a `Refusal`. A name that no rule has is not even resolved, because a lookup can carry data out. */
  async route(destination: Destination, scheme: 'http' | 'https'): Promise<Route> {
    const reach = maybeReach(this.rules, destination);
    if (!reach) throw this.refuse(destination, '');
    const isDirect = this.direct.some(({ host }) => host === destination.host);
    const upstream = isDirect ? undefined : maybeUpstreamProxy(this.env, destination, scheme);
    const found = await lookup(destination.host, { all: true }).catch((error) => {
      // A machine behind a proxy may have no DNS for public names.
      if (upstream) return [];
      throw error;
    });
    const addresses = found.map(({ address }) => address);
    const own = Object.values(networkInterfaces()).flatMap((items = []) => items.map(({ address }) => address));
    if (!addresses.every((address) => isWithinReach(address, reach, own))) {
      throw this.refuse(destination, ', which is on this machine or a private network');
    }
    return upstream ? { destination, upstream } : { destination, addresses };
  }

  /** While the board restarts, a connection to it waits for as long as `client` does. */
  async connect({ host, port }: Destination, addresses: string[], client: Socket): Promise<Socket> {
    // The name is not resolved again, so it cannot change its address after the check.
    const found = addresses.map((address) => ({ address, family: address.includes(':') ? 6 : 4 }));
    for (;;) {
      const options = { host, port, allowHalfOpen: true, noDelay: true, autoSelectFamily: true };
      const socket = this.track(connect({ ...options, lookup: (_host, _options, answer) => answer(null, found) }));
      try {
        await once(socket, 'connect');
        return socket;
      } catch (error) {
        if (host !== this.board?.host || port !== this.board.port || client.destroyed) throw error;
        await sleep(BOARD_RETRY_MS);
      }
    }
  }

  async listen(server: Server, options: ListenOptions): Promise<Server> {
    this.servers.push(server);
    server.maxConnections = MAX_CONNECTIONS;
    await once(server.on('connection', (socket) => this.track(socket)).listen(options), 'listening');
    // A connection that cannot be accepted fails alone.
    return server.on('error', () => {});
  }

  track(socket: Socket): Socket {
    this.sockets.add(socket);
    // An error closes the socket, and each user handles that.
    return socket.on('error', () => {}).on('close', () => this.sockets.delete(socket));
  }

  close(): void {
    for (const server of this.servers) server.close();
    for (const socket of this.sockets) socket.destroy();
  }

  private refuse(destination: Destination, why: string): Refusal {
    const named = describeDestination(destination);
    const entry = why || isLoopback(destination.host) ? named : named.replace(/:(80|443)$/, '');
    const message = `The sandbox refused a connection to ${named}${why}. To allow it, add "${entry}" to runtimeConfig.sandbox.allowHosts.`;
    if (!this.refused.has(named) && this.refused.size < MAX_REFUSALS_REPORTED) {
      this.refused.add(named);
      this.onRefusal(message);
    }
    return new Refusal(message);
  }
}
