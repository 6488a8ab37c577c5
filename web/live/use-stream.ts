import type { Query } from '@tanstack/react-query';
import { useEffect, useState } from 'react';
import type { StreamMessage } from '../../core/contracts/stream.ts';
import { queryClient } from '../data/hooks.ts';
import { followCompany } from './connection.ts';
import { throttled } from './throttle.ts';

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

// An event only triggers a refetch. Its payload is never applied, so the page always matches the server.

const MIN_PAUSE_MS = 300;
const EVERY_ROUTE = /./;

/** These frequent events affect only a few routes. Any other event refetches everything. */
const ROUTES_TOUCHED: Partial<Record<StreamMessage['type'], RegExp>> = {
  'heartbeat.run.status': /runs|pulse|roster|org-chart/,
  'heartbeat.beat.skipped': /pulse|roster|overview|wakeups|schedule/,
};

const stale = new Set<RegExp>();

const refetchStale = throttled(async () => {
  const patterns = [...stale];
  stale.clear();
  const predicate = ({ queryKey }: Query): boolean => patterns.some((pattern) => pattern.test(String(queryKey[0])));
  const wasFetching = queryClient.isFetching({ predicate }) > 0;
  await queryClient.invalidateQueries({ predicate }, { cancelRefetch: false });
  // A read that began before the event may have missed it.
  if (wasFetching) await queryClient.invalidateQueries({ predicate }, { cancelRefetch: false });
}, MIN_PAUSE_MS);

function refresh(cause?: StreamMessage['type']): void {
  stale.add((cause && ROUTES_TOUCHED[cause]) ?? EVERY_ROUTE);
  // A hidden page refetches when it becomes visible again.
  if (!document.hidden) refetchStale();
}
