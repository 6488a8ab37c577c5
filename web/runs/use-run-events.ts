import { useQuery } from '@tanstack/react-query';
import { call } from '../data/client.ts';
import type { Reading } from '../data/hooks.ts';
import type { RunEvent } from '../data/records.ts';

const ROUTE = 'GET /heartbeat-runs/:runId/events';
const PAGE_SIZE = 1000;

/** A timeline only grows, so each read asks for what follows the last entry that it has. */
export function useRunEvents(runId: string, pollMs?: number): Reading<RunEvent[]> {
  return useQuery({
    queryKey: [ROUTE, runId],
    structuralSharing: false,
    refetchInterval: pollMs,
    async queryFn({ client, queryKey }) {
      let events = client.getQueryData<RunEvent[]>(queryKey) ?? [];
      for (;;) {
        const page = await call(ROUTE, { runId, query: { afterSeq: events.at(-1)?.seq, limit: PAGE_SIZE } });
        if (page.length > 0) events = events.concat(page);
        if (page.length < PAGE_SIZE) return events;
      }
    },
  });
}
