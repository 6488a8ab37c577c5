import { WebSocket } from 'ws';
import { until } from './until.ts';

/** Opens a company's event stream. `status` is 101 when it connected. */
export async function openStream(
  { origin, token }: { origin: string; token?: string },
  companyId: string,
  query = '',
  headers = {},
) {
  const url = `${origin.replace('http', 'ws')}/api/companies/${companyId}/events/ws${query}`;
  const socket = new WebSocket(url, { headers: { ...(token && { authorization: `Bearer ${token}` }), ...headers } });
  const events = [];
  socket.on('message', (data) => events.push(JSON.parse(String(data))));
  const closed = new Promise((resolve) => socket.on('close', resolve));
  const status = await new Promise((resolve, reject) => {
    socket.on('open', () => resolve(101)).on('error', reject);
    socket.on('unexpected-response', (_, response) => resolve(response.resume().statusCode));
  });
  const next = (type: string, fits = (_event) => true) =>
    until(`a ${type} event`, () => events.find((event) => event.type === type && fits(event)));
  return { socket, status, events, closed, next };
}
