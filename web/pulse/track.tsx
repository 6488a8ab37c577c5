import { type KeyboardEvent, type MouseEvent, type ReactNode, useState } from 'react';
import { useNavigate } from 'react-router';
import type { Lane } from '../data/records.ts';
import { type Mark, marksOf, nearestMark, summaryOf } from './marks.ts';
import { type Axis, BASELINE_Y, xOf } from './shapes.tsx';
import { Trace } from './trace.tsx';

const REACH_PX = 10;
const STEPS: Record<string, number> = { ArrowLeft: -1, ArrowRight: 1 };

/** Lets the user inspect a trace's marks with the pointer or the arrow keys, and open their runs. */
export function Track({ lane, axis }: { lane: Lane; axis: Axis }): ReactNode {
  const navigate = useNavigate();
  const [chosen, choose] = useState<Mark>();

  function markAt({ clientX, clientY, currentTarget }: MouseEvent): Mark | undefined {
    const { left, top } = currentTarget.getBoundingClientRect();
    const timeMs = axis.nowMs + (clientX - left - axis.nowX) / axis.pxPerMs;
    const isOnRuns = clientY - top > BASELINE_Y - REACH_PX;
    const marks = marksOf(lane, axis.nowMs).filter(({ isRun }) => isRun === isOnRuns);
    return nearestMark(marks, timeMs, REACH_PX / axis.pxPerMs);
  }

  function open(mark: Mark | undefined): void {
    if (mark) navigate(mark.runId ? `/runs/${mark.runId}` : `/agents/${lane.id}?tab=wakes`);
  }

  function onKeyDown(event: KeyboardEvent): void {
    if (event.key === 'Enter') open(chosen);
    if (event.key === 'Escape') choose(undefined);
    const step = STEPS[event.key];
    if (!step) return;
    event.preventDefault();
    const marks = marksOf(lane, axis.nowMs);
    const index = marks.findIndex(({ key }) => key === chosen?.key);
    choose(index < 0 ? marks.at(-1) : (marks[index + step] ?? chosen));
  }

  const x = chosen ? Math.min(Math.max(xOf(axis, (chosen.startMs + chosen.endMs) / 2), 0), axis.nowX) : 0;
  return (
    <div
      className="track"
      role="application"
      aria-label={`${summaryOf(lane)}. The arrow keys step through them, and Enter opens one.`}
      // biome-ignore lint/a11y/noNoninteractiveTabindex: The lane is one tab stop for all its marks.
      tabIndex={0}
      data-pointing={Boolean(chosen)}
      onKeyDown={onKeyDown}
      onMouseMove={(event) => choose(markAt(event))}
      onMouseLeave={() => choose(undefined)}
      onBlur={() => choose(undefined)}
      onClick={(event) => open(markAt(event))}
    >
      <Trace lane={lane} axis={axis} />
      <div aria-live="polite">
        {chosen && (
          <>
            <span className="track-cursor" style={{ left: x }} />
            <div className="track-tip floating small" style={{ left: x, translate: `${(-100 * x) / axis.width}%` }}>
              <strong>{chosen.title}</strong>
              <p className="soft">{chosen.detail}</p>
            </div>
          </>
        )}
      </div>
    </div>
  );
}
