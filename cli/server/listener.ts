import { once } from 'node:events';
import { createServer, IncomingMessage, type Server, type ServerResponse } from 'node:http';
import { OperatorError } from '../../core/errors.ts';
import { messageOf } from '../../core/text.ts';
import type { Settings } from '../settings.ts';

/** Node treats any Upgrade header as a handshake, but some clients, such as Java's, offer h2c on every request. */
class RequestThatUpgradesOnlyToWebSocket extends IncomingMessage {
  private isUpgradeOffered?: boolean;

  get upgrade(): boolean {
    return this.isUpgradeOffered === true && this.headers.upgrade?.toLowerCase() === 'websocket';
  }

  set upgrade(isOffered: boolean) {
    this.isUpgradeOffered = isOffered;
  }
}

function answerStarting(_: IncomingMessage, response: ServerResponse): void {
  const body = {
    status: 'starting',
    code: 'starting',
    error: 'Systole is still starting PostgreSQL, Temporal or its worker. Try again shortly.',
  };
  response.writeHead(503, { 'content-type': 'application/json', 'retry-after': '1' }).end(JSON.stringify(body));
}

/** Opens the port before anything slow starts, so that a port conflict is reported at once. */
export async function listen({ PORT, HOST }: Settings): Promise<Server> {
  // Longer than the idle timeout of clients and proxies, so that they close first and no request is cut off.
  const server = createServer(
    { keepAliveTimeout: 65_000, IncomingMessage: RequestThatUpgradesOnlyToWebSocket },
    answerStarting,
  ).listen(PORT, HOST);
  try {
    await once(server, 'listening');
    return server;
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code === 'EADDRINUSE')
      throw new OperatorError(`Port ${PORT} is taken: stop what uses it, or set PORT to another.`);
    throw new OperatorError(
      `Systole cannot listen on ${HOST}:${PORT} (${messageOf(error)}): set HOST and PORT to an address of this machine.`,
    );
  }
}

export function localUrl({ PORT, HOST }: Settings): string {
  const host = HOST === '0.0.0.0' || HOST === '::' ? '127.0.0.1' : HOST;
  return `http://${host.includes(':') ? `[${host}]` : host}:${PORT}`;
}
