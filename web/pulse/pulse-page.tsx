import type { ReactNode } from 'react';
import { PriceNotices } from '../costs/price-notices.tsx';
import { useRead } from '../data/hooks.ts';
import { useCompany } from '../shell/company.ts';
import { SearchBox } from '../ui/choosers.tsx';
import { Loaded } from '../ui/states.tsx';
import { useChoice, useParam } from '../ui/url-state.ts';
import { AttentionList } from './attention.tsx';
import { DigestPanel } from './digest.tsx';
import { FirstAgent } from './first-agent.tsx';
import { MonthSpend } from './month-spend.tsx';
import { PulsePanel } from './pulse-panel.tsx';
import { GROUPS, Stats } from './stats.tsx';
import './pulse-page.css';

/** The search box is shown from this number of agents. */
const SEARCHABLE_AGENTS = 12;

export default function PulsePage(): ReactNode {
  const companyId = useCompany().id;
  const overview = useRead('GET /companies/:companyId/overview', { companyId });
  const attention = useRead('GET /companies/:companyId/attention', { companyId });
  const [show, setShow] = useChoice('show', GROUPS, undefined);
  const [q] = useParam('q');
  const agentCount = overview.data?.counts.agents;
  if (agentCount === 0) return <FirstAgent />;
  return (
    <>
      <title>Pulse · Systole</title>
      <h1 className="visually-hidden">Pulse</h1>
      <div className="morning grid">
        <AttentionList from={attention} />
        <div className="stack">
          <DigestPanel />
          <PriceNotices />
          {overview.data && <MonthSpend overview={overview.data} />}
        </div>
      </div>
      <div className="pulse-stats stats panel">
        <Loaded from={overview}>{(data) => <Stats overview={data} show={show} onShow={setShow} />}</Loaded>
      </div>
      <PulsePanel
        title="Pulse"
        filter={{ show, q }}
        controls={(q || (agentCount ?? 0) >= SEARCHABLE_AGENTS) && <SearchBox label="Find an agent" />}
      />
    </>
  );
}
