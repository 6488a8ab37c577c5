import type { StreamMessage } from '../../core/contracts/stream.ts';
import { urlOf } from '../data/client.ts';

const FIRST_RETRY_MS = 500;
const LAST_RETRY_MS = 8000;

interface StreamListener {
  onMessage(message: StreamMessage): void;
  onState(state: 'live' | 'dropped'): void;
}

/** Streams a company's events until the returned function is called. It reconnects from the last event. */
export function followCompany(companyId: string, listener: StreamListener): () => void {
  let cursor: number | 'now' = 'now';
  let retryMs = FIRST_RETRY_MS;
  let retry: number | undefined;
  let socket: WebSocket;

  function connect(): void {
    const path = urlOf('GET /companies/:companyId/events/ws', { companyId, query: { after: cursor } });
    socket = new WebSocket(location.origin.replace(/^http/, 'ws') + path);
    socket.onopen = () => {
      retryMs = FIRST_RETRY_MS;
      listener.onState('live');
    };
    socket.onmessage = ({ data }) => {
      const message: StreamMessage = JSON.parse(data);
      cursor = message.eventId;
      listener.onMessage(message);
    };
    socket.onclose = () => {
      listener.onState('dropped');
      retry = window.setTimeout(connect, retryMs);
      retryMs = Math.min(2 * retryMs, LAST_RETRY_MS);
    };
  }

  connect();
  return () => {
    clearTimeout(retry);
    socket.onclose = null;
    socket.close();
  };
}
