import type { ReactNode } from 'react';
import { Link } from 'react-router';
import type { Row } from '../data/client.ts';
import { useRead } from '../data/hooks.ts';
import type { RunSummary } from '../data/records.ts';
import { useCompany } from '../shell/company.ts';
import { label } from '../text/words.ts';
import { Empty, List } from '../ui/states.tsx';
import { Status } from '../ui/status.tsx';
import { StatusMessage } from './doing.tsx';
import './org-tree.css';

export function OrgTree(): ReactNode {
  const companyId = useCompany().id;
  const org = useRead('GET /companies/:companyId/org', { companyId });
  const running = useRead('GET /companies/:companyId/heartbeat-runs', {
    companyId,
    query: { status: 'running', limit: 1000 },
  });
  return (
    <List from={org} empty={<Empty title="No agents yet">Who reports to whom is drawn here.</Empty>}>
      {(roots) => (
        <div className="org padded">
          <strong>The board</strong>
          <Branch nodes={roots} running={running.data ?? []} />
        </div>
      )}
    </List>
  );
}

function Branch({
  nodes,
  running,
}: {
  nodes: Row<'GET /companies/:companyId/org'>[];
  running: RunSummary[];
}): ReactNode {
  return (
    <ul>
      {nodes.map(({ id, name, title, role, status, reports }) => {
        const run = running.find(({ agentId }) => agentId === id);
        return (
          <li key={id}>
            <div className="row">
              <Link className="name" to={`/agents/${id}`}>
                {name}
              </Link>
              <span className="soft">{title ?? label(role)}</span>
              <Status of={status} />
              {run && <StatusMessage run={run} />}
            </div>
            {reports.length > 0 && <Branch nodes={reports} running={running} />}
          </li>
        );
      })}
    </ul>
  );
}
