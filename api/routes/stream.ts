import type { WebSocket } from 'ws';
import { z } from 'zod';
import { type StreamMessage, streamQuery } from '../../core/contracts/stream.ts';
import { Refusal } from '../../core/errors.ts';
import { authenticate } from '../../services/records/access/authenticate.ts';
import { lastEventId, subscribe } from '../../services/views/event-stream.ts';
import { credentialsOf } from '../access.ts';
import { route } from '../route.ts';
import { acceptWebSocket } from '../upgrade.ts';

const PING_MS = 15_000;
/** A client that needs longer for one batch is disconnected. It can reconnect with its cursor and loses nothing. */
const SEND_TIMEOUT_MS = 10_000;
const POLICY_VIOLATION = 1008;

function sendAll(socket: WebSocket, messages: StreamMessage[]): Promise<void> {
  if (messages.length === 0) return Promise.resolve();
  return new Promise((resolve) => {
    const timeout = setTimeout(() => socket.terminate(), SEND_TIMEOUT_MS);
    const onSent = (): void => {
      clearTimeout(timeout);
      resolve();
    };
    for (const message of messages)
      socket.send(JSON.stringify(message), message === messages.at(-1) ? onSent : undefined);
  });
}

export const streamRoutes = [
  route('GET /companies/:companyId/events/ws', {
    summary: "A WebSocket of the company's events",
    access: 'company',
    query: streamQuery,
    response: z.unknown(),
    openApi: {
      description: 'A request that is not a WebSocket handshake gets 400.',
      answers: { 101: { description: 'Each text frame is one `StreamMessage`. The client sends none.' } },
    },
    async handle({ services, actor, params, query, http }) {
      // Read before the handshake completes, so the client gets the events of everything that it does afterwards.
      const headId = await lastEventId(services, params.companyId);
      const { token } = credentialsOf(http);
      return acceptWebSocket(http, (socket) => {
        const subscription = subscribe(services, params.companyId, query, headId, {
          actor,
          send: (messages) => sendAll(socket, messages),
          checkAccess: () => authenticate(services, { token, isPassive: true }),
          fail(error) {
            if (!(error instanceof Refusal)) services.logger.error({ err: error }, 'An event stream failed');
            socket.close(
              error instanceof Refusal ? POLICY_VIOLATION : 1011,
              error instanceof Refusal ? 'The token is no longer valid.' : '',
            );
            subscription.close();
          },
        });
        // The ping stops proxies from closing an idle socket. `catchUp` also detects an expired token.
        const pings = setInterval(() => {
          socket.ping();
          subscription.catchUp();
        }, PING_MS);
        socket.on('error', () => socket.terminate());
        socket.on('close', () => {
          clearInterval(pings);
          subscription.close();
        });
      });
    },
  }),
];
