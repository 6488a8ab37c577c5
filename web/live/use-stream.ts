import { useEffect, useState } from 'react';
import { followCompany } from './connection.ts';
import { refresh } from './refresh.ts';

export type StreamState = 'connecting' | 'live' | 'dropped';

const POLL_MS = 3000;
/** Some changes have no event, such as a wait that ends or a worker that stops. */
const QUIET_POLL_MS = 60_000;

/** Fires an event named by a run's id whenever that run prints. */
export const runOutput = new EventTarget();

/** Keeps everything on the page current: by the company's events, and by polling while the socket is down. */
export function useStream(companyId: string): StreamState {
  const [state, setState] = useState<StreamState>('connecting');

  useEffect(
    () =>
      followCompany(companyId, {
        onState: setState,
        onMessage({ type, entityId }) {
          if (type === 'heartbeat.run.log') runOutput.dispatchEvent(new Event(entityId));
          else refresh(type);
        },
      }),
    [companyId],
  );

  useEffect(() => {
    const poll = setInterval(() => refresh(), state === 'live' ? QUIET_POLL_MS : POLL_MS);
    return () => clearInterval(poll);
  }, [state]);

  return state;
}
