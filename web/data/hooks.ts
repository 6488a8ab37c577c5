import {
  keepPreviousData,
  type UseMutationResult,
  type UseQueryResult,
  useInfiniteQuery,
  useMutation,
  useQuery,
} from '@tanstack/react-query';
import { useMemo } from 'react';
import { asJsonObject } from '../../core/json.ts';
import { type Answer, call, type Endpoint, type Input, type Row } from './client.ts';
import { queryClient } from './query-client.ts';

export interface Reading<Data> {
  data: Data | undefined;
  error: Error | null;
  refetch(): unknown;
}

export interface Pages<Each> extends Reading<Each[]> {
  hasMore: boolean;
  isLoadingMore: boolean;
  loadMore(): void;
}

interface ReadOptions {
  enabled?: boolean;
  /** `static` keeps an answer out of the live refresh. */
  staleTime?: number | 'static';
  refetchInterval?: number;
  /** Shows the last answer while one for new input loads. */
  keepsPrevious?: boolean;
}

/** Reads a route. The event stream keeps the answer current for as long as it is shown. */
export function useRead<Name extends Endpoint>(
  name: Name,
  input: Input<Name>,
  { keepsPrevious, ...options }: ReadOptions = {},
): UseQueryResult<Answer<Name>> {
  return useQuery({
    queryKey: [name, input],
    queryFn: () => call(name, input),
    placeholderData: keepsPrevious ? keepPreviousData : undefined,
    ...options,
  });
}

/** Reads a list one page at a time. */
export function usePages<Name extends Endpoint>(name: Name, input: Input<Name>, limit = 50): Pages<Row<Name>> {
  const { data, error, refetch, hasNextPage, isFetchingNextPage, fetchNextPage } = useInfiniteQuery({
    queryKey: [name, input, limit],
    initialPageParam: '',
    queryFn: async ({ pageParam: before }) =>
      (await call(name, { ...input, query: { ...asJsonObject(input.query), limit, before } })) as Row<Name>[],
    getNextPageParam: (page) => (page.length < limit ? undefined : String(asJsonObject(page.at(-1)).id)),
    placeholderData: keepPreviousData,
  });
  const rows = useMemo(() => data?.pages.flat() as Row<Name>[] | undefined, [data]);
  return {
    data: rows,
    error,
    refetch,
    hasMore: hasNextPage,
    isLoadingMore: isFetchingNextPage,
    loadMore: fetchNextPage,
  };
}

/** Makes a change, and reads the page again without waiting to hear of it. */
export function useChange<Result, Argument = void>(
  change: (argument: Argument) => Promise<Result>,
): UseMutationResult<Result, Error, Argument> {
  return useMutation({ mutationFn: change, onSettled: () => void queryClient.invalidateQueries() });
}
