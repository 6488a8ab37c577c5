import type { ReactNode } from 'react';
import type { Input } from '../data/client.ts';
import { usePages } from '../data/hooks.ts';
import { useCompany } from '../shell/company.ts';
import { Segmented } from '../ui/choosers.tsx';
import { Panel } from '../ui/panel.tsx';
import { Empty, List } from '../ui/states.tsx';
import { useChoice } from '../ui/url-state.ts';
import { Lanes } from './lanes.tsx';
import { Legend } from './legend.tsx';
import { WINDOW_NAMES, WINDOW_SEC } from './windows.ts';

const LANES_PER_PAGE = 25;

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
      <List from={lanes} empty={<Empty title="No agent fits this filter right now" />}>
        {(rows) => <Lanes lanes={rows} windowSec={windowSec} isBare={Boolean(filter.agentId)} />}
      </List>
      <Legend />
    </Panel>
  );
}
