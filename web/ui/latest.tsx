import { type ReactNode, useState } from 'react';
import type { Pages } from '../data/hooks.ts';
import { Button } from './button.tsx';

interface LatestProps<Each> {
  of: Each[];
  count: number;
  /** The source of `of`, which may have earlier pages. */
  from: Pages<unknown>;
  children(shown: Each[]): ReactNode;
}

/**
 * Opens on the end of a list, and then only grows, so nothing that is being read goes away. "Show earlier" first shows
 * the loaded items, and then loads earlier pages.
 */
export function Latest<Each>({ of, count, from, children }: LatestProps<Each>): ReactNode {
  const [hiddenCount, setHiddenCount] = useState(Math.max(of.length - count, 0));
  const hidesSome = hiddenCount > 0;

  function showEarlier(): void {
    setHiddenCount(0);
    if (!hidesSome && !from.isLoadingMore) from.loadMore();
  }

  return (
    <>
      {(hidesSome || from.hasMore) && (
        <div>
          <Button isSmall aria-disabled={from.isLoadingMore} onClick={showEarlier}>
            Show earlier
          </Button>
        </div>
      )}
      {children(of.slice(hiddenCount))}
    </>
  );
}
