// The two kinds of listener that a sandbox can reach: an HTTP proxy, and a relay to one destination.
import { once } from 'node:events';
import { type ClientRequest, createServer, type IncomingMessage, request, type ServerResponse } from 'node:http';
import { createServer as createTcpServer, type Server, type Socket } from 'node:net';
import { pipeline } from 'node:stream/promises';
import { type Destination, describeDestination, maybeDestination } from '../../../core/sandbox/hosts.ts';
import { messageOf } from '../../../core/text.ts';
import { type Egress, Refusal } from './egress.ts';
import { requestThrough } from './upstream.ts';

export function createProxy(egress: Egress): Server {
  // An upload may take as long as it needs.
  return createServer({ requestTimeout: 0 }, (incoming, outgoing) => {
    forward(egress, incoming, outgoing).catch((error) => {
      if (outgoing.headersSent) outgoing.destroy();
      else outgoing.writeHead(statusOf(error), { connection: 'close' }).end(`${messageOf(error)}\n`);
    });
  }).on('connect', async ({ url }: IncomingMessage, client: Socket, head: Buffer) => {
    try {
      const server = await openTunnel(egress, destinationOf(`https://${url}`), client);
      client.write('HTTP/1.1 200 Connection Established\r\n\r\n');
      server.write(head);
      join(client, server);
    } catch (error) {
      client.end(`HTTP/1.1 ${statusOf(error)} Not Connected\r\nConnection: close\r\n\r\n${messageOf(error)}\n`);
      client.resume();
    }
  });
}

export function createRelay(egress: Egress, destination: Destination): Server {
  return createTcpServer({ allowHalfOpen: true }, (client) => {
    openTunnel(egress, destination, client).then(
      (server) => join(client, server),
      () => client.destroy(),
    );
  });
}

async function openTunnel(egress: Egress, destination: Destination, client: Socket): Promise<Socket> {
  const route = await egress.route(destination, 'https');
  if ('addresses' in route) return egress.connect(destination, route.addresses, client);

  const path = describeDestination(destination);
  const asking = requestThrough(route.upstream, { method: 'CONNECT', path, headers: { host: path } });
  const [{ statusCode }, socket, head] = await once(asking.end(), 'connect');
  egress.track(socket).unshift(head);
  if (statusCode === 200) return socket;
  socket.destroy();
  throw new Error(`This machine's proxy answered ${statusCode} for ${path}.`);
}

async function forward(egress: Egress, incoming: IncomingMessage, outgoing: ServerResponse): Promise<void> {
  const sent = await startRequest(egress, incoming);
  outgoing.on('close', () => sent.destroy());
  // `once` reports an error before the answer, and `pipeline` one after it.
  incoming.pipe(sent.on('error', () => {}));
  const [answer] = (await once(sent, 'response')) as [IncomingMessage];
  outgoing.writeHead(answer.statusCode ?? 502, answer.rawHeaders).flushHeaders();
  await pipeline(answer, outgoing);
}

async function startRequest(egress: Egress, incoming: IncomingMessage): Promise<ClientRequest> {
  const destination = destinationOf(incoming.url ?? '');
  const url = new URL(incoming.url ?? '');
  if (url.protocol !== 'http:') throw new Error('Use CONNECT for an https:// address.');
  const route = await egress.route(destination, 'http');
  const { 'proxy-authorization': _login, 'proxy-connection': _connection, ...given } = incoming.headers;
  // The host that was checked is the host that is asked for.
  const options = { method: incoming.method, headers: { ...given, host: url.host } };
  if ('upstream' in route) return requestThrough(route.upstream, { ...options, path: url.href });
  const socket = await egress.connect(destination, route.addresses, incoming.socket);
  return request({ ...options, path: url.pathname + url.search, createConnection: () => socket });
}

function destinationOf(url: string): Destination {
  const destination = maybeDestination(url);
  if (!destination) throw new Error('This is a proxy, and the request names no HTTP host.');
  return destination;
}

function statusOf(error: unknown): number {
  return error instanceof Refusal ? 403 : 502;
}

/** Each direction ends by itself, after its data. A failure ends both. */
function join(client: Socket, server: Socket): void {
  for (const [from, to] of [[client, server] as const, [server, client] as const]) {
    if (from.destroyed) to.destroy();
    from.on('close', () => to.destroySoon()).pipe(to);
  }
}
