import type { ReactNode } from 'react';
import type { RunStatus } from '../../core/vocabulary.ts';
import { toneOf } from '../ui/status.tsx';

export const LANE_HEIGHT = 52;
export const BASELINE_Y = 30;
const WAKE_Y = 8;
const BAR_HEIGHT = 14;
const BAR_TOP = BASELINE_Y - BAR_HEIGHT / 2;
const MIN_BAR_WIDTH = 3;

/** A failed run has a cross and a cancelled run is hollow, so that colour is not the only difference. */
export function RunBar({ status, x, width }: { status: RunStatus; x: number; width: number }): ReactNode {
  const shownWidth = Math.max(width, MIN_BAR_WIDTH);
  return (
    <g className="run-bar" data-tone={toneOf(status)} data-status={status}>
      <rect x={x} y={BAR_TOP} width={shownWidth} height={BAR_HEIGHT} rx={Math.min(shownWidth / 2, 3)} />
      {toneOf(status) === 'red' && <path d={`M${x + shownWidth / 2 - 2.5} ${BASELINE_Y + 10}l5 5m0-5l-5 5`} />}
      {status === 'running' && <circle cx={x + shownWidth} cy={BASELINE_Y} r={4} />}
    </g>
  );
}

export function tickPath(x: number): string {
  return `M${x} ${WAKE_Y}v8`;
}

/** Connects a wake's tick to the bar of its run. */
export function joinPath(x: number, runX: number): string {
  const bend = Math.max(0, Math.min(runX - x, 4));
  return `M${x} ${WAKE_Y + 8}H${Math.max(x, runX - bend)}q${bend} 0 ${bend} ${bend}V${BAR_TOP}`;
}

export function waitPath(x: number, untilX: number): string {
  return `M${x} ${WAKE_Y + 8}H${untilX}`;
}

export function skipPath(x: number): string {
  return `M${x - 2} ${WAKE_Y + 4}a2 2 0 1 0 4 0a2 2 0 1 0-4 0`;
}

export function NextBeat({ x }: { x: number }): ReactNode {
  return <path className="next-beat" d={`M${x - 9} ${BASELINE_Y}h4l2 3 3-17 3 21 2-7h4`} />;
}

/** The label, the top of the shape in a lane, and the shape. */
const KEYS: [string, number, ReactNode][] = [
  ['Running', 18, <RunBar key="running" status="running" x={2} width={12} />],
  ['Succeeded', 18, <RunBar key="succeeded" status="succeeded" x={4} width={12} />],
  ['Failed or timed out', 22, <RunBar key="failed" status="failed" x={4} width={12} />],
  ['Cancelled', 18, <RunBar key="cancelled" status="cancelled" x={4} width={12} />],
  ['Wake', 0, <path key="wake" className="tick" d={tickPath(14)} />],
  ['Waiting', 4, <path key="waiting" className="wait" d={waitPath(1, 18)} />],
  ['Skipped', 0, <path key="skipped" className="skip" d={skipPath(14)} />],
  ['Next beat', 15, <NextBeat key="next" x={10} />],
];

export function Legend(): ReactNode {
  return (
    <ul className="legend row panel-foot small soft" aria-label="Legend">
      {KEYS.map(([name, top, shape]) => (
        <li key={name}>
          <svg width={17} height={20} viewBox={`0 ${top} 20 24`} aria-hidden="true">
            {shape}
          </svg>
          {name}
        </li>
      ))}
    </ul>
  );
}

export interface Axis {
  width: number;
  nowX: number;
  nowMs: number;
  pxPerMs: number;
}

export function xOf({ nowX, nowMs, pxPerMs }: Axis, timeMs: number): number {
  return nowX + (timeMs - nowMs) * pxPerMs;
}
