import { useMutation, useQuery } from '@tanstack/react-query';
import { useState } from 'react';
import { call } from '../data/client.ts';
import type { Pages } from '../data/hooks.ts';
import type { RunEvent } from '../data/records.ts';
import { toastError } from '../ui/toasts.tsx';

const ROUTE = 'GET /heartbeat-runs/:runId/events';
const PAGE_SIZE = 200;
const PAST_THE_END = 2 ** 31 - 1;

/** Loads the last page first, and `loadMore` loads earlier ones. Events never change, so each is read once. */
export function useRunEvents(runId: string, pollMs?: number): Pages<RunEvent> {
  const read = (query: { afterSeq?: number; beforeSeq?: number }): Promise<RunEvent[]> =>
    call(ROUTE, { runId, query: { ...query, limit: PAGE_SIZE } });

  const { data, error, refetch } = useQuery({
    queryKey: [ROUTE, runId],
    structuralSharing: false,
    refetchInterval: pollMs,
    async queryFn({ client, queryKey }) {
      let events = client.getQueryData<RunEvent[]>(queryKey);
      if (!events) return read({ beforeSeq: PAST_THE_END });
      for (;;) {
        const page = await read({ afterSeq: events.at(-1)?.seq });
        if (page.length > 0) events = events.concat(page);
        if (page.length < PAGE_SIZE) return events;
      }
    },
  });

  const [earlier, setEarlier] = useState<RunEvent[]>([]);
  const events = data && [...earlier, ...data];
  const firstSeq = events?.[0]?.seq ?? 1;
  const { mutate, isPending } = useMutation({
    mutationFn: () => read({ beforeSeq: firstSeq }),
    onSuccess: (page) => setEarlier([...page, ...earlier]),
    onError: toastError,
  });
  return { data: events, error, refetch, hasMore: firstSeq > 1, isLoadingMore: isPending, loadMore: () => mutate() };
}
