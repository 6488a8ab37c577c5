import type { ReactNode } from 'react';
import type { Input } from '../data/client.ts';
import { usePages, useRead } from '../data/hooks.ts';
import type { Lane } from '../data/records.ts';
import { useCompany } from '../shell/company.ts';
import { Segmented } from '../ui/choosers.tsx';
import { Panel } from '../ui/containers.tsx';
import { Empty, List } from '../ui/states.tsx';
import { useChoice } from '../ui/url-state.ts';
import { Lanes } from './lanes.tsx';
import { Legend } from './shapes.tsx';

const LANES_PER_PAGE = 25;
const WINDOW_SEC = { '5m': 300, '15m': 900, '1h': 3600, '6h': 21_600, '24h': 86_400 };
const WINDOW_NAMES = Object.keys(WINDOW_SEC) as (keyof typeof WINDOW_SEC)[];

interface PulsePanelProps {
  title: string;
  filter: NonNullable<Input<'GET /companies/:companyId/pulse'>['query']>;
  controls?: ReactNode;
}

export function PulsePanel({ title, filter, controls }: PulsePanelProps): ReactNode {
  const [windowName, setWindow] = useChoice('window', WINDOW_NAMES, '15m');
  const windowSec = WINDOW_SEC[windowName];
  const input = { companyId: useCompany().id, query: { ...filter, windowSec } };
  const lanes = usePages('GET /companies/:companyId/pulse', input, LANES_PER_PAGE);
  // A running agent may be on a page that is not loaded yet.
  const enabled = lanes.hasMore && !filter.show;
  const running = useRead(
    'GET /companies/:companyId/pulse',
    { ...input, query: { ...input.query, show: 'running' } },
    { enabled },
  );
  return (
    <Panel
      title={title}
      isFlush
      actions={
        <>
          {controls}
          <Segmented
            label="Time shown"
            options={WINDOW_NAMES}
            value={windowName}
            onChange={setWindow}
            nameOf={String}
          />
        </>
      }
    >
      <List from={lanes} empty={<Empty title="No agent matches this filter" />}>
        {(rows) => (
          <Lanes
            lanes={runningFirst([...((enabled && running.data) || []), ...rows])}
            windowSec={windowSec}
            hidesNames={Boolean(filter.agentId)}
          />
        )}
      </List>
      <Legend />
    </Panel>
  );
}

function runningFirst(lanes: Lane[]): Lane[] {
  const unique = new Map(lanes.map((lane) => [lane.id, lane]));
  return [...unique.values()].sort(
    (one, other) => Number(other.status === 'running') - Number(one.status === 'running'),
  );
}
