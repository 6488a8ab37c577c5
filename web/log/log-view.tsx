import { useVirtualizer } from '@tanstack/react-virtual';
import { type ReactNode, type UIEvent, useCallback, useLayoutEffect, useRef } from 'react';
import { clockTime } from '../text/format.ts';
import { Coloured } from './ansi.tsx';
import { asLastDrawn, type LogRow } from './rows.ts';

const ROW_HEIGHT = 19;
const EDGE_PX = 40;

export interface LogPosition {
  seq: number;
  lineIndex: number;
}

interface LogViewProps {
  rows: LogRow[];
  needle: string;
  isFollowing: boolean;
  /** The view scrolls to this position once for each new object. */
  target?: LogPosition;
  onScroll(edge: 'top' | 'bottom' | undefined): void;
}

/** Renders only the visible rows, and keeps the scroll position when rows are added or removed above. */
export function LogView({ rows, needle, isFollowing, target, onScroll }: LogViewProps): ReactNode {
  const scroller = useRef<HTMLDivElement>(null);
  const lastTop = useRef(0);
  const virtualizer = useVirtualizer({
    count: rows.length,
    getScrollElement: () => scroller.current,
    estimateSize: () => ROW_HEIGHT,
    getItemKey: useCallback((index: number) => rows[index]?.key ?? index, [rows]),
    anchorTo: 'end',
    overscan: 12,
  });
  const height = virtualizer.getTotalSize();
  const indexOf = ({ seq, lineIndex }: LogPosition): number =>
    rows.findLastIndex((row) => row.seq < seq || (row.seq === seq && row.lineIndex <= lineIndex));
  const targetIndex = target && Math.max(indexOf(target), 0);

  useLayoutEffect(() => {
    if (!isFollowing || !scroller.current) return;
    scroller.current.scrollTop = scroller.current.scrollHeight;
    lastTop.current = scroller.current.scrollTop;
  }, [isFollowing, height, rows]);

  // Runs only for a new target, so that new rows do not scroll the view back to it.
  useLayoutEffect(() => {
    if (targetIndex !== undefined) virtualizer.scrollToIndex(targetIndex, { align: 'center' });
  }, [target]);

  function report({ currentTarget: { scrollTop, scrollHeight, clientHeight } }: UIEvent): void {
    const isUpward = scrollTop < lastTop.current;
    lastTop.current = scrollTop;
    if (scrollHeight - scrollTop - clientHeight < EDGE_PX) onScroll('bottom');
    else if (isUpward) onScroll(scrollTop < EDGE_PX ? 'top' : undefined);
  }

  return (
    <div
      ref={scroller}
      className="log-view"
      role="log"
      aria-live="off"
      aria-label="Output"
      // biome-ignore lint/a11y/noNoninteractiveTabindex: Keyboard users must be able to scroll it.
      tabIndex={0}
      onScroll={report}
    >
      <div style={{ height }}>
        {virtualizer.getVirtualItems().map(({ key, index, start }) => {
          const { ts, stream, text } = rows[index] as LogRow;
          return (
            <div
              key={key}
              ref={virtualizer.measureElement}
              className="log-row"
              data-index={index}
              data-stream={stream}
              aria-current={index === targetIndex && Boolean(needle)}
              style={{ translate: `0 ${start}px` }}
            >
              <time dateTime={ts}>{clockTime(ts)}</time>
              <span className="log-stream">{{ stdout: '', stderr: 'err', system: 'sys' }[stream]}</span>
              <pre>
                <Coloured text={asLastDrawn(text)} needle={needle} />
              </pre>
            </div>
          );
        })}
      </div>
    </div>
  );
}
