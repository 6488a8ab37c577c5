import type { ReactNode } from 'react';
import { usePages } from '../data/hooks.ts';
import { useCompany } from '../shell/company.ts';
import { Segmented } from '../ui/choosers.tsx';
import { Page, Panel } from '../ui/containers.tsx';
import { Empty, List } from '../ui/states.tsx';
import { useChoice } from '../ui/url-state.ts';
import { ApprovalCard } from './approval-card.tsx';

const STATUSES = { open: 'pending,revision_requested', decided: 'approved,rejected,cancelled' };
const VIEWS = ['open', 'decided'] as const;

export default function ApprovalsPage(): ReactNode {
  const [view, setView] = useChoice('view', VIEWS, 'open');
  const input = { companyId: useCompany().id, query: { status: STATUSES[view] } };
  const approvals = usePages('GET /companies/:companyId/approvals', input, 15);
  return (
    <div className="reading-width">
      <Page title="Approvals" actions={<Segmented label="View" options={VIEWS} value={view} onChange={setView} />}>
        <List
          from={approvals}
          empty={
            <Panel isFlush>
              <Empty title={view === 'open' ? 'Nothing to decide' : 'No decisions yet'}>
                Agents ask here before they hire, or do what only the board may allow.
              </Empty>
            </Panel>
          }
        >
          {(rows) => rows.map((approval) => <ApprovalCard key={approval.id} approval={approval} />)}
        </List>
      </Page>
    </div>
  );
}
