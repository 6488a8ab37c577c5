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

/** Shows the end of a list. "Show earlier" first shows the loaded items, and then loads earlier pages. */
export function Latest<Each>({ of, count, from, children }: LatestProps<Each>): ReactNode {
  const [isCut, setCut] = useState(true);
  const hidesSome = isCut && of.length > count;

  function showEarlier(): void {
    setCut(false);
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
      {children(isCut ? of.slice(-count) : of)}
    </>
  );
}
