import type { ReactNode } from 'react';
import { Link } from 'react-router';
import { WAKE_STATUSES } from '../../core/vocabulary.ts';
import type { Row } from '../data/client.ts';
import { usePages } from '../data/hooks.ts';
import type { Agent } from '../data/records.ts';
import { label, reasonText } from '../text/words.ts';
import { Filter } from '../ui/choosers.tsx';
import { Panel } from '../ui/containers.tsx';
import { ActorName } from '../ui/links.tsx';
import { Empty } from '../ui/states.tsx';
import { Status } from '../ui/status.tsx';
import { type Column, Table } from '../ui/table.tsx';
import { When } from '../ui/time.tsx';
import { useChoice } from '../ui/url-state.ts';

const COLUMNS: Column<Row<'GET /agents/:agentId/wakeups'>>[] = [
  { title: 'Status', cell: ({ status }) => <Status of={status} /> },
  {
    title: 'Reason',
    kind: 'main',
    cell: ({ reason, source, skipReason, error }) => (
      <>
        <span className="clip">{reasonText(reason, source)}</span>
        <span className="small soft clip">{skipReason ? reasonText(skipReason, source) : error}</span>
      </>
    ),
  },
  { title: 'Source', kind: 'minor', cell: ({ source }) => label(source) },
  { title: 'Asked by', cell: (wake) => <ActorName type={wake.requestedByActorType} id={wake.requestedByActorId} /> },
  { title: 'Run', hidesTitle: true, cell: ({ runId }) => runId && <Link to={`/runs/${runId}`}>Its run</Link> },
  { title: 'When', kind: 'number', cell: ({ requestedAt }) => <When time={requestedAt} /> },
];

export function WakeReceipts({ agent }: { agent: Agent }): ReactNode {
  const [status] = useChoice('fate', WAKE_STATUSES, undefined);
  return (
    <Panel title="Wakes" isFlush actions={<Filter name="fate" label="Status" options={WAKE_STATUSES} />}>
      <Table
        from={usePages('GET /agents/:agentId/wakeups', { agentId: agent.id, query: { status } }, 25)}
        columns={COLUMNS}
        empty={<Empty title="No wakes">Every request to work is listed here, with its result.</Empty>}
      />
    </Panel>
  );
}
