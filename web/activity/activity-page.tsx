import type { ReactNode } from 'react';
import { Link } from 'react-router';
import { usePages } from '../data/hooks.ts';
import type { Activity } from '../data/records.ts';
import { useCompany } from '../shell/company.ts';
import { actionInWords } from '../text/actions.ts';
import { moment } from '../text/format.ts';
import { AgentFilter } from '../ui/agent-select.tsx';
import { Filter } from '../ui/choosers.tsx';
import { Page, Panel } from '../ui/containers.tsx';
import { ActorName, AgentLink, IssueLink, IssueLinkById } from '../ui/links.tsx';
import { Empty } from '../ui/states.tsx';
import { type Column, Table } from '../ui/table.tsx';
import { useParam } from '../ui/url-state.ts';
import { detailsInWords } from './details.ts';

const KINDS = [
  'agent',
  { value: 'heartbeat_run', label: 'Run' },
  { value: 'wakeup', label: 'Wake' },
  'issue',
  'approval',
  'alert',
  'cost_event',
  'company',
  'goal',
  'member',
  'project',
  'routine',
  'secret',
  'webhook',
];

const COLUMNS: Column<Activity>[] = [
  {
    title: 'What happened',
    kind: 'main',
    cell: (entry) => (
      <>
        <ActorName type={entry.actorType} id={entry.actorId} /> {actionInWords(entry.action)} <Subject entry={entry} />{' '}
        <span className="soft">{detailsInWords(entry.details)}</span>
      </>
    ),
  },
  {
    title: 'When',
    cell: ({ createdAt }) => (
      <time className="soft" dateTime={createdAt}>
        {moment(createdAt)}
      </time>
    ),
  },
  { title: 'Run', hidesTitle: true, cell: ({ runId }) => runId && <Link to={`/runs/${runId}`}>Run</Link> },
];

export default function ActivityPage(): ReactNode {
  // Every run ends with an update of the runtime state, which tells a person nothing.
  const query = {
    agentId: useParam('agent')[0],
    entityType: useParam('kind')[0],
    exceptAction: 'runtime_state.updated',
  };
  const entries = usePages('GET /companies/:companyId/activity', { companyId: useCompany().id, query });
  return (
    <Page
      title="Activity"
      subtitle="Every change, and who made it."
      actions={
        <>
          <AgentFilter name="agent" label="Agent" />
          <Filter name="kind" label="Kind" options={KINDS} />
        </>
      }
    >
      <Panel isFlush>
        <Table from={entries} columns={COLUMNS} empty={<Empty title="Nothing matches these filters" />} />
      </Panel>
    </Page>
  );
}

function Subject({ entry: { action, entityType, entityId, agentId, details } }: { entry: Activity }): ReactNode {
  if (action === 'issue.deleted') return String(details?.identifier ?? 'an issue');
  if (action === 'agent.deleted') return 'an agent';
  if (entityType === 'issue') {
    const identifier = details?.identifier;
    return typeof identifier === 'string' ? <IssueLink identifier={identifier} /> : <IssueLinkById id={entityId} />;
  }
  if (entityType === 'agent') return <AgentLink id={entityId} />;
  return agentId && ['heartbeat_run', 'wakeup'].includes(entityType) && <AgentLink id={agentId} />;
}
