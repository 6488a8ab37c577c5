import { Component, type ReactNode } from 'react';
import { ApiError } from '../data/client.ts';
import type { Pages, QueryResult } from '../data/hooks.ts';
import { Button } from './button.tsx';

export function Loading(): ReactNode {
  return (
    <div className="loading padded stack" role="status" aria-label="Loading">
      <span />
      <span />
      <span />
    </div>
  );
}

interface EmptyProps {
  title: string;
  action?: ReactNode;
  children?: ReactNode;
}

export function Empty({ title, action, children }: EmptyProps): ReactNode {
  return (
    <div className="empty">
      <strong>{title}</strong>
      {children && <p className="soft">{children}</p>}
      {action}
    </div>
  );
}

export function Failure({ error, retry }: { error: Error; retry(): unknown }): ReactNode {
  return (
    <div role="alert">
      <Empty
        title={isGone(error) ? 'Not found' : 'This could not be loaded'}
        action={!isGone(error) && <Button onClick={() => retry()}>Try again</Button>}
      >
        {error.message}
      </Empty>
    </div>
  );
}

function isGone(error: Error | null): boolean {
  return error instanceof ApiError && error.status === 404;
}

/** Keeps showing the loaded data when a refetch fails, except after a 404. */
export function Loaded<Data>({
  from,
  children,
}: {
  from: QueryResult<Data>;
  children(data: Data): ReactNode;
}): ReactNode {
  if (from.data !== undefined && !isGone(from.error)) return children(from.data);
  return from.error ? <Failure error={from.error} retry={from.refetch} /> : <Loading />;
}

interface ListProps<Each> {
  from: QueryResult<Each[]> | Pages<Each>;
  empty: ReactNode;
  children(rows: Each[]): ReactNode;
}

/** A list with its loading, error and empty states, and a "Show more" button. */
export function List<Each>({ from, empty, children }: ListProps<Each>): ReactNode {
  return (
    <Loaded from={from}>
      {(rows) => (
        <>
          {rows.length > 0 ? children(rows) : empty}
          {'hasMore' in from && from.hasMore && (
            <div className="panel-foot">
              <Button look="quiet" isSmall disabled={from.isLoadingMore} onClick={() => from.loadMore()}>
                Show more
              </Button>
            </div>
          )}
        </>
      )}
    </Loaded>
  );
}

/** Keeps the navigation when a page throws. */
export class CrashBoundary extends Component<{ children: ReactNode }, { error?: Error }> {
  override state: { error?: Error } = {};

  static getDerivedStateFromError(error: Error): { error: Error } {
    return { error };
  }

  override render(): ReactNode {
    const { error } = this.state;
    return error ? <Failure error={error} retry={() => location.reload()} /> : this.props.children;
  }
}
