import type { ReactNode } from 'react';
import { Link } from 'react-router';
import { call, type Input, type Row } from '../data/client.ts';
import { usePages } from '../data/hooks.ts';
import { useCompany } from '../shell/company.ts';
import { money } from '../text/format.ts';
import { Panel } from '../ui/containers.tsx';
import { RemoveButton } from '../ui/dialog.tsx';
import { AgentLink } from '../ui/links.tsx';
import { Empty } from '../ui/states.tsx';
import { Badge } from '../ui/status.tsx';
import { type Column, Table } from '../ui/table.tsx';
import { When } from '../ui/time.tsx';

const ROUTE = 'GET /companies/:companyId/cost-events';

const COLUMNS: Column<Row<typeof ROUTE>>[] = [
  { title: 'Agent', cell: ({ agentId }) => <AgentLink id={agentId} /> },
  {
    title: 'Model',
    kind: 'main',
    cell: ({ model, provider, isPriceGuessed, isUsageEstimated }) => (
      <>
        {model} <span className="soft">{provider}</span> {isPriceGuessed && <Badge tone="yellow">Guessed price</Badge>}{' '}
        {isUsageEstimated && <Badge tone="yellow">Estimated tokens</Badge>}
      </>
    ),
  },
  {
    title: 'Run',
    hidesTitle: true,
    cell: ({ heartbeatRunId }) => heartbeatRunId && <Link to={`/runs/${heartbeatRunId}`}>Run</Link>,
  },
  { title: 'Cost', kind: 'number', cell: ({ costCents }) => (costCents === null ? 'Unknown' : money(costCents)) },
  { title: 'When', kind: 'number', cell: ({ occurredAt }) => <When time={occurredAt} /> },
];

export function CostEvents({
  query,
  actions,
}: {
  query: Input<typeof ROUTE>['query'];
  actions?: ReactNode;
}): ReactNode {
  const companyId = useCompany().id;
  return (
    <Panel title="Each cost, newest first" isFlush actions={actions}>
      <Table
        from={usePages(ROUTE, { companyId, query }, 15)}
        columns={COLUMNS}
        empty={<Empty title="No costs" />}
        actions={({ id: eventId, costCents }) => (
          <RemoveButton
            verb="Void"
            what={costCents === null ? 'this cost' : `the cost of ${money(costCents)}`}
            consequence="It leaves every total, and agents that it paused are resumed. The activity log keeps it."
            needs="admin"
            remove={() => call('DELETE /companies/:companyId/cost-events/:eventId', { companyId, eventId })}
          />
        )}
      />
    </Panel>
  );
}
