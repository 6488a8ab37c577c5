import { scaleTime } from '@visx/scale';
import { memo, type ReactNode } from 'react';
import { Link } from 'react-router';
import { SECOND_MS } from '../../core/time.ts';
import { ActivityLine } from '../agents/activity-line.tsx';
import type { Lane } from '../data/records.ts';
import { useClock } from '../live/clock.ts';
import { clockTime } from '../text/format.ts';
import { reasonText } from '../text/words.ts';
import { StatusIcon } from '../ui/status.tsx';
import { useWidth } from '../ui/use-width.ts';
import { type Axis, xOf } from './shapes.tsx';
import { Track } from './track.tsx';
import './lanes.css';

/** The share of the width that shows the past. The rest shows the next beats. */
const PAST_SHARE = 0.84;
const LABEL_SPACING_PX = 110;
const LABEL_CLEARANCE_PX = 34;

interface LanesProps {
  lanes: Lane[];
  windowSec: number;
  /** Hides the agent's name, for the agent's own page. */
  hidesNames?: boolean;
}

export function Lanes({ lanes, windowSec, hidesNames }: LanesProps): ReactNode {
  const [ref, width] = useWidth();
  const nowMs = useClock((nowMs) => nowMs);
  const nowX = Math.round(width * PAST_SHARE);
  const axis = { width, nowX, nowMs, pxPerMs: nowX / (windowSec * SECOND_MS) };
  return (
    <div className="lanes" data-hides-names={hidesNames}>
      <div className="time-axis" ref={ref} aria-hidden>
        {width > 0 && <TimeAxis axis={axis} />}
      </div>
      <ul>
        {lanes.map((lane) => (
          <li key={lane.id} className="lane">
            {!hidesNames && <LaneName lane={lane} />}
            {width > 0 && <Track lane={lane} axis={axis} />}
          </li>
        ))}
      </ul>
    </div>
  );
}

const LaneName = memo(function LaneName({ lane }: { lane: Lane }): ReactNode {
  const last = lane.ticks.at(-1);
  const isIdle = lane.status === 'idle' && lane.queuedCount === 0;
  const wasSkipped = isIdle && last?.fate === 'skipped' && last.atMs > (lane.bars.at(-1)?.endMs ?? 0);
  return (
    <div className="lane-name">
      <StatusIcon of={lane.status} />
      <Link className="name clip" to={`/agents/${lane.id}`}>
        {lane.name}
      </Link>
      <span className="small clip">
        {wasSkipped ? (
          <span className="soft">Skipped: {reasonText(last.reason, last.source).toLowerCase()}</span>
        ) : (
          <ActivityLine agent={lane} />
        )}
      </span>
    </div>
  );
});

function TimeAxis({ axis }: { axis: Axis }): ReactNode {
  const { width, nowX, nowMs, pxPerMs } = axis;
  const scale = scaleTime({ domain: [nowMs - nowX / pxPerMs, nowMs + (width - nowX) / pxPerMs] });
  const count = Math.max(2, width / LABEL_SPACING_PX);
  const hasRoom = (x: number): boolean => [0, nowX, width].every((edge) => Math.abs(x - edge) > LABEL_CLEARANCE_PX);
  return (
    <svg width="100%" height="100%" aria-hidden="true">
      <rect className="future" x={nowX} width={width - nowX} height="100%" />
      {scale.ticks(count).map((time) => {
        const x = xOf(axis, time.getTime());
        return (
          <g key={time.getTime()} transform={`translate(${x})`}>
            <line className="rule" y1={26} y2="100%" />
            {hasRoom(x) && <text y={18}>{clockTime(time.getTime()).replace(/:00$/, '')}</text>}
          </g>
        );
      })}
      <g className="now" transform={`translate(${nowX})`}>
        <line y1={24} y2="100%" />
        <text y={18}>now</text>
      </g>
    </svg>
  );
}
