import { Plus } from 'lucide-react';
import type { ReactNode } from 'react';
import { usePages } from '../data/hooks.ts';
import type { RosterAgent } from '../data/records.ts';
import { useCompany } from '../shell/company.ts';
import { label } from '../text/words.ts';
import { LinkButton } from '../ui/button.tsx';
import { SearchBox, Segmented } from '../ui/choosers.tsx';
import { Page, Panel } from '../ui/containers.tsx';
import { AgentLink } from '../ui/links.tsx';
import { Budget } from '../ui/meter.tsx';
import { Empty } from '../ui/states.tsx';
import { Status } from '../ui/status.tsx';
import { type Column, Table } from '../ui/table.tsx';
import { When } from '../ui/time.tsx';
import { useChoice, useParam } from '../ui/url-state.ts';
import { ActivityLine } from './activity-line.tsx';
import { OrgTree } from './org-tree.tsx';

const VIEWS = ['list', 'org_tree'] as const;

const COLUMNS: Column<RosterAgent>[] = [
  {
    title: 'Agent',
    cell: ({ id, title, role }) => (
      <>
        <AgentLink id={id} />
        <span className="small soft clip">{title ?? label(role)}</span>
      </>
    ),
  },
  { title: 'Status', cell: ({ status }) => <Status of={status} /> },
  {
    title: 'Now',
    kind: 'main',
    cell: (agent) => (
      <span className="clip">
        <ActivityLine agent={agent} />
      </span>
    ),
  },
  { title: 'Adapter', kind: 'minor', cell: ({ adapterType }) => label(adapterType) },
  {
    title: 'Next beat',
    kind: 'minor',
    cell: ({ nextHeartbeatAt }) =>
      nextHeartbeatAt ? <When time={nextHeartbeatAt} /> : <span className="soft">None</span>,
  },
  { title: 'Spend this month', kind: 'minor number', cell: (agent) => <Budget of={agent} /> },
];

export default function AgentsPage(): ReactNode {
  const [view, setView] = useChoice('view', VIEWS, 'list');
  return (
    <Page
      title="Agents"
      actions={
        <>
          {view === 'list' && <SearchBox label="Find an agent" />}
          <Segmented label="View" options={VIEWS} value={view} onChange={setView} />
          <LinkButton look="primary" needs="admin" to="/agents/new">
            <Plus /> New agent
          </LinkButton>
        </>
      }
    >
      <Panel isFlush>{view === 'list' ? <AgentList /> : <OrgTree />}</Panel>
    </Page>
  );
}

function AgentList(): ReactNode {
  const [q] = useParam('q');
  const agents = usePages('GET /companies/:companyId/roster', { companyId: useCompany().id, query: { q } });
  const empty = q ? (
    <Empty title="No agent has that name" />
  ) : (
    <Empty title="No agents yet">An agent is a CLI, a program or a service that Systole wakes to work.</Empty>
  );
  return <Table from={agents} columns={COLUMNS} empty={empty} />;
}
