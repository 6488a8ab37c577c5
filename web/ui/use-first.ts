import { useState } from 'react';
import type { Pages, QueryResult } from '../data/hooks.ts';

const ROWS_PER_STEP = 20;

/** Shows a list that is already loaded a few rows at a time. */
export function useFirst<Each>(atFirst: number, { data, error, refetch }: QueryResult<Each[]>): Pages<Each> {
  const [count, setCount] = useState(atFirst);
  return {
    data: data?.slice(0, count),
    error,
    refetch,
    hasMore: (data?.length ?? 0) > count,
    isLoadingMore: false,
    loadMore: () => setCount(count + ROWS_PER_STEP),
  };
}
