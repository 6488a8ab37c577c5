import type { ReactNode } from 'react';
import { useRead } from '../data/hooks.ts';
import { useCompany } from '../shell/company.ts';
import { SearchBox } from '../ui/choosers.tsx';
import { Loaded } from '../ui/states.tsx';
import { useChoice, useParam } from '../ui/url-state.ts';
import { FirstAgent } from './first-agent.tsx';
import { MonthSpend } from './month-spend.tsx';
import { NeedsYou } from './needs-you.tsx';
import { PulsePanel } from './pulse-panel.tsx';
import { GROUPS, Stats } from './stats.tsx';
import './pulse-page.css';

/** The search box is shown from this number of agents. */
const SEARCHABLE_AGENTS = 12;

export default function PulsePage(): ReactNode {
  const overview = useRead('GET /companies/:companyId/overview', { companyId: useCompany().id });
  const [show, setShow] = useChoice('show', GROUPS, undefined);
  const [q] = useParam('q');
  const agentCount = overview.data?.counts.agents;
  if (agentCount === 0) return <FirstAgent />;
  return (
    <div className="pulse-page grid">
      <title>Pulse · Systole</title>
      <h1 className="visually-hidden">Pulse</h1>
      <div className="pulse-stats stats panel">
        <Loaded from={overview}>{(data) => <Stats overview={data} show={show} onShow={setShow} />}</Loaded>
      </div>
      <PulsePanel
        title="Pulse"
        filter={{ show, q }}
        controls={(q || (agentCount ?? 0) >= SEARCHABLE_AGENTS) && <SearchBox label="Find an agent" />}
      />
      {overview.data && (
        <div className="pulse-aside columns">
          <NeedsYou overview={overview.data} />
          <MonthSpend overview={overview.data} />
        </div>
      )}
    </div>
  );
}
