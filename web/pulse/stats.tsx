import type { ReactNode } from 'react';
import type { Overview } from '../data/records.ts';
import { plural } from '../text/format.ts';
import { Figure } from '../ui/facts.tsx';
import type { Tone } from '../ui/status.tsx';
import { When } from '../ui/time.tsx';

export const GROUPS = ['running', 'waiting', 'stopped'] as const;

interface StatsProps {
  overview: Overview;
  show: string | undefined;
  onShow(group: string): void;
}

/** The numbers above the pulse. The first three are also filters. */
export function Stats({ overview: { counts, nextBeat }, show, onShow }: StatsProps): ReactNode {
  const group = (name: (typeof GROUPS)[number], title: string, tone: Tone, note: string): ReactNode => (
    <button
      type="button"
      className="stat"
      aria-pressed={show === name}
      onClick={() => onShow(show === name ? '' : name)}
    >
      <Figure title={title} tone={counts[name] ? tone : 'neutral'} note={note}>
        {counts[name]}
      </Figure>
    </button>
  );

  return (
    <>
      {group('running', 'Running', 'blue', `of ${plural(counts.agents, 'agent')}`)}
      {group('waiting', 'Waiting', 'yellow', 'to start a run')}
      {group('stopped', 'Stopped', 'red', 'paused or failed')}

      <div className="stat">
        <Figure
          title="Next beat"
          note={
            nextBeat ? `${nextBeat.name}${nextBeat.skipsIdleBeats ? ', if it has an issue' : ''}` : 'no timer is set'
          }
        >
          {nextBeat?.nextHeartbeatAt ? <When time={nextBeat.nextHeartbeatAt} /> : 'None'}
        </Figure>
      </div>
    </>
  );
}
