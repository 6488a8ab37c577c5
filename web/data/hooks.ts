import {
  keepPreviousData,
  MutationCache,
  QueryCache,
  QueryClient,
  type UseMutationResult,
  type UseQueryResult,
  useInfiniteQuery,
  useMutation,
  useQuery,
} from '@tanstack/react-query';
import { useMemo, useRef } from 'react';
import { asJsonObject } from '../../core/json.ts';
import { LIMITS } from '../../core/limits.ts';
import { type Answer, ApiError, call, type Endpoint, type Input, type Row } from './client.ts';

export interface QueryResult<Data> {
  data: Data | undefined;
  error: Error | null;
  refetch(): unknown;
}

export interface Pages<Each> extends QueryResult<Each[]> {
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
  options: Pick<ReadOptions, 'enabled' | 'refetchInterval'> = {},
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

type Change<Result, Argument> = Pick<
  UseMutationResult<Result, Error, Argument>,
  'data' | 'error' | 'isPending' | 'variables'
> & {
  /** It is ignored while the last call is under way. */
  start(argument: Argument): void;
};

/** Makes a change, and refetches the page's data without waiting for an event. */
export function useChange<Result, Argument = void>(
  change: (argument: Argument) => Promise<Result>,
): Change<Result, Argument> {
  // `isPending` becomes true only with the next render, and a second click can come before it.
  const isUnderWay = useRef(false);
  const { mutate, data, error, isPending, variables } = useMutation({
    mutationFn: change,
    onSettled() {
      isUnderWay.current = false;
      void queryClient.invalidateQueries();
    },
  });

  function start(argument: Argument): void {
    if (isUnderWay.current) return;
    isUnderWay.current = true;
    mutate(argument);
  }

  return { start, data, error, isPending, variables };
}

const RETRIES = 2;

/** Reloads the whole page, so that no data of the old session stays in memory. */
function signInIfRefused(error: Error): void {
  if (!(error instanceof ApiError) || error.status !== 401 || location.pathname === '/login') return;
  const next = location.pathname + location.search;
  location.replace(next === '/' ? '/login' : `/login?${new URLSearchParams({ next })}`);
}

function isTemporary(error: Error): boolean {
  return error instanceof ApiError && (error.status === 0 || error.status >= 500);
}

export const queryClient: QueryClient = new QueryClient({
  queryCache: new QueryCache({ onError: signInIfRefused }),
  mutationCache: new MutationCache({ onError: signInIfRefused }),
  defaultOptions: {
    // The server is often on this machine, so it is reachable even when the browser is offline.
    queries: { networkMode: 'always', retry: (failures, error) => failures < RETRIES && isTemporary(error) },
    mutations: { networkMode: 'always' },
  },
});

/** Previews a draft. The previous result stays while the next one loads, and no result is cached. */
export function usePreview<Data>(queryKey: unknown[], queryFn: () => Promise<Data>): UseQueryResult<Data> {
  return useQuery({ queryKey, queryFn, placeholderData: keepPreviousData, staleTime: 'static', gcTime: 0 });
}
