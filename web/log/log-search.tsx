import { useInfiniteQuery } from '@tanstack/react-query';
import { type ReactNode, useEffect, useMemo, useRef } from 'react';
import { type Answer, call } from '../data/client.ts';
import { throttled } from '../live/throttle.ts';
import { plural } from '../text/format.ts';
import { Button } from '../ui/button.tsx';
import { Marked } from './ansi.tsx';

const ROUTE = 'GET /heartbeat-runs/:runId/log/search';
const ENOUGH_MATCHES = 50;
const MIN_PAUSE_MS = 1000;

type Match = Answer<typeof ROUTE>['matches'][number];

interface LogSearchProps {
  runId: string;
  q: string;
  totalBytes: number;
  onPick(match: Match): void;
}

/** The server searches one part of the log per request. This keeps asking until it has enough matches. */
export function LogSearch({ runId, q, totalBytes, onPick }: LogSearchProps): ReactNode {
  const { data, error, hasNextPage, isFetching, fetchNextPage, refetch } = useInfiniteQuery({
    queryKey: [ROUTE, runId, q],
    initialPageParam: 0,
    queryFn: ({ pageParam: offset, signal }) => call(ROUTE, { runId, query: { q, offset } }, signal),
    getNextPageParam: ({ nextOffset }) => nextOffset,
    staleTime: 'static',
    gcTime: 0,
  });
  const matches = data?.pages.flatMap((page) => page.matches) ?? [];
  const searchedBytes = data?.pages.at(-1)?.nextOffset ?? 0;
  const wantsMore = hasNextPage && !error && matches.length < ENOUGH_MATCHES;

  useEffect(() => {
    if (wantsMore) void fetchNextPage();
  }, [wantsMore, searchedBytes, fetchNextPage]);

  // A live log grows after the search has reached its end.

  const requestSearch = useMemo(() => throttled(() => refetch({ cancelRefetch: false }), MIN_PAUSE_MS), [refetch]);
  const searchedLength = useRef(totalBytes);
  const hasReachedEnd = Boolean(data) && !hasNextPage;
  useEffect(() => {
    if (!hasReachedEnd || searchedLength.current === totalBytes) return;
    searchedLength.current = totalBytes;
    requestSearch();
  }, [hasReachedEnd, totalBytes, requestSearch]);

  const found = `${plural(matches.length, 'matching line')}`;
  const progress = hasNextPage ? `in the first ${Math.ceil((100 * searchedBytes) / totalBytes)}% of the log` : '';
  return (
    <div className="log-matches">
      <div className="row small soft" role="status">
        {error?.message ?? (data ? `${found} ${progress}` : 'Searching…')}
        {hasNextPage && !wantsMore && (
          <Button isSmall disabled={isFetching} onClick={() => fetchNextPage()}>
            Search further
          </Button>
        )}
      </div>
      <ul aria-label="Matches">
        {matches.map((match) => (
          <li key={`${match.seq}:${match.lineIndex}:${match.text}`}>
            <button type="button" onClick={() => onPick(match)}>
              <code className="clip">
                <Marked text={match.text} needle={q} />
              </code>
            </button>
          </li>
        ))}
      </ul>
    </div>
  );
}
