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
import { LIMITS } from '../../core/limits.ts';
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
  /** `static` turns off the live refresh. */
  staleTime?: number | 'static';
  refetchInterval?: number;
  /** Shows the previous result while the new one loads. */
  keepsPrevious?: boolean;
}

/** Reads a route. The event stream keeps the result up to date. */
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
    queryFn: ({ pageParam: before }) => readPage(name, input, limit, before),
    getNextPageParam: (page) => cursorAfter(page, limit),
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

/** Reads all pages of a list. */
export function useWholeList<Name extends Endpoint>(
  name: Name,
  input: Input<Name>,
  options: Pick<ReadOptions, 'refetchInterval'> = {},
): UseQueryResult<Row<Name>[]> {
  async function readAll(before = ''): Promise<Row<Name>[]> {
    const page = await readPage(name, input, LIMITS.pageSize, before);
    const next = cursorAfter(page, LIMITS.pageSize);
    return next ? [...page, ...(await readAll(next))] : page;
  }
  return useQuery({ queryKey: [name, input, 'whole'], queryFn: () => readAll(), ...options });
}

async function readPage<Name extends Endpoint>(
  name: Name,
  input: Input<Name>,
  limit: number,
  before: string,
): Promise<Row<Name>[]> {
  return (await call(name, { ...input, query: { ...asJsonObject(input.query), limit, before } })) as Row<Name>[];
}

function cursorAfter(page: unknown[], limit: number): string | undefined {
  return page.length < limit ? undefined : String(asJsonObject(page.at(-1)).id);
}

/** Makes a change, and refetches the page's data without waiting for an event. */
export function useChange<Result, Argument = void>(
  change: (argument: Argument) => Promise<Result>,
): UseMutationResult<Result, Error, Argument> {
  return useMutation({ mutationFn: change, onSettled: () => void queryClient.invalidateQueries() });
}
