// An event only triggers a refetch. Its payload is never applied, so the page always matches the server.
import type { Query } from '@tanstack/react-query';
import type { StreamMessage } from '../../core/contracts/stream.ts';
import { queryClient } from '../data/query-client.ts';
import { paced } from './pace.ts';

const MIN_REST_MS = 300;
const EVERY_ROUTE = /./;

/** These frequent events affect only a few routes. Any other event refetches everything. */
const ROUTES_TOUCHED: Partial<Record<StreamMessage['type'], RegExp>> = {
  'heartbeat.run.status': /runs|pulse|roster|org-chart/,
  'heartbeat.beat.skipped': /pulse|roster|overview|wakeups|schedule/,
};

const stale = new Set<RegExp>();

const readAgain = paced(async () => {
  const patterns = [...stale];
  stale.clear();
  const predicate = ({ queryKey }: Query): boolean => patterns.some((pattern) => pattern.test(String(queryKey[0])));
  const wasUnderWay = queryClient.isFetching({ predicate }) > 0;
  await queryClient.invalidateQueries({ predicate }, { cancelRefetch: false });
  // A read that began before the event may have missed it.
  if (wasUnderWay) await queryClient.invalidateQueries({ predicate }, { cancelRefetch: false });
}, MIN_REST_MS);

export function refresh(cause?: StreamMessage['type']): void {
  stale.add((cause && ROUTES_TOUCHED[cause]) ?? EVERY_ROUTE);
  // A hidden page refetches when it becomes visible again.
  if (!document.hidden) readAgain();
}
