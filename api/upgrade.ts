// A WebSocket handshake goes through the same routes as any request, and so through the same checks.
import { type IncomingMessage, STATUS_CODES } from 'node:http';
import type { Duplex } from 'node:stream';
import type { Context, Hono } from 'hono';
import { type WebSocket, WebSocketServer } from 'ws';
import { invalidField } from '../core/errors.ts';

type OnOpen = (socket: WebSocket) => void;
interface Bindings {
  accept?(onOpen: OnOpen): void;
}

/** Clients send no messages, so a small frame limit is enough. */
const webSockets = new WebSocketServer({ noServer: true, maxPayload: 4096, clientTracking: false });

export function acceptWebSocket(http: Context, onOpen: OnOpen): Response {
  const { accept }: Bindings = http.env ?? {};
  if (!accept) throw invalidField('Upgrade', 'This route is a WebSocket. Connect with a WebSocket client.');
  accept(onOpen);
  return http.body(null);
}

export async function handleUpgrade(app: Hono, request: IncomingMessage, socket: Duplex, head: Buffer): Promise<void> {
  socket.on('error', () => socket.destroy());
  let onOpen: OnOpen | undefined;
  const bindings: Bindings = {
    accept(handler) {
      onOpen = handler;
    },
  };
  const headers = Object.entries(request.headers).map(([name, value]): [string, string] => [name, String(value)]);
  const response = await app.fetch(new Request(`http://${request.headers.host}${request.url}`, { headers }), bindings);
  if (onOpen) return webSockets.handleUpgrade(request, socket, head, onOpen);
  const body = await response.text();
  const lines = [
    `HTTP/1.1 ${response.status} ${STATUS_CODES[response.status]}`,
    'Connection: close',
    'Content-Type: application/json',
  ];
  socket.end(`${lines.join('\r\n')}\r\nContent-Length: ${Buffer.byteLength(body)}\r\n\r\n${body}`);
}
