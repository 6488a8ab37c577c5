import type { ReactNode } from 'react';
import { NextBeat, RunBar, skipPath, tickPath, waitPath } from './shapes.tsx';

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
