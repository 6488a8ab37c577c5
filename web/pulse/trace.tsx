import { memo, type ReactNode } from 'react';
import type { Lane } from '../data/records.ts';
import { duration } from '../text/format.ts';
import {
  type Axis,
  BASELINE_Y,
  joinPath,
  LANE_HEIGHT,
  NextBeat,
  RunBar,
  skipPath,
  tickPath,
  waitPath,
  xOf,
} from './shapes.tsx';

/** Half the width of the longest countdown, which has to stay between "now" and the lane's end. */
const COUNTDOWN_REACH = 28;

/** One agent's line of runs and wakes. */
export function Trace({ lane, axis }: { lane: Lane; axis: Axis }): ReactNode {
  const { width, nowX, pxPerMs } = axis;
  const originMs = lane.bars[0]?.startMs ?? lane.ticks[0]?.atMs ?? 0;
  const running = lane.bars.find(({ endMs }) => endMs === null);
  const waiting = lane.ticks.find(({ fate }) => fate === 'waiting');
  const runningX = running && Math.min(xOf(axis, running.startMs), nowX - 3);
  return (
    <svg width={width} height={LANE_HEIGHT} aria-hidden="true">
      <path className="baseline" d={`M0 ${BASELINE_Y}H${nowX}`} />
      <path className="baseline ahead" d={`M${nowX} ${BASELINE_Y}H${width}`} />
      <g transform={`translate(${xOf(axis, originMs)})`}>
        <Past bars={lane.bars} ticks={lane.ticks} originMs={originMs} pxPerMs={pxPerMs} />
      </g>
      {lane.queuedCount > 0 && <path className="wait" d={waitPath(waiting ? xOf(axis, waiting.atMs) : 0, nowX)} />}
      {runningX !== undefined && <RunBar status="running" x={runningX} width={nowX - runningX} />}
      {lane.nextHeartbeatAt && lane.status !== 'paused' && (
        <Countdown beatMs={Date.parse(lane.nextHeartbeatAt)} axis={axis} />
      )}
    </svg>
  );
}

type PastProps = Pick<Lane, 'bars' | 'ticks'> & { originMs: number; pxPerMs: number };

/** Renders only when the data changes. The parent moves it as time passes. */
const Past = memo(function Past({ bars, ticks, originMs, pxPerMs }: PastProps): ReactNode {
  const x = (timeMs: number): number => Math.round((timeMs - originMs) * pxPerMs * 10) / 10;
  const wakes = ticks.filter(({ fate }) => fate !== 'skipped');
  const skips = ticks.filter(({ fate }) => fate === 'skipped');
  const joins = wakes.map(({ atMs, runStartMs }) => (runStartMs ? joinPath(x(atMs) + 1, x(runStartMs) + 1) : ''));
  return (
    <>
      <path className="skip" d={skips.map(({ atMs }) => skipPath(x(atMs))).join('')} />
      <path className="join" d={joins.join('')} />
      <path className="tick" d={wakes.map(({ atMs }) => tickPath(x(atMs) + 1)).join('')} />
      {bars.map(
        ({ runId, status, startMs, endMs }) =>
          endMs !== null && <RunBar key={runId} status={status} x={x(startMs)} width={x(endMs) - x(startMs)} />,
      )}
    </>
  );
});

function Countdown({ beatMs, axis }: { beatMs: number; axis: Axis }): ReactNode {
  const x = Math.max(xOf(axis, beatMs), axis.nowX);
  const countdown = beatMs - axis.nowMs < 1000 ? 'due' : duration(beatMs - axis.nowMs);
  const isInView = x < axis.width - 10;
  const textX = Math.min(Math.max(x, axis.nowX + COUNTDOWN_REACH / 2), axis.width - COUNTDOWN_REACH);
  return (
    <>
      {isInView && <NextBeat x={x} />}
      <text className="countdown" x={textX} y={BASELINE_Y + 17}>
        {isInView ? countdown : `${countdown.split(' ')[0]} ›`}
      </text>
    </>
  );
}
