import type { ReactNode } from 'react';
import { Link } from 'react-router';
import { usePages } from '../data/hooks.ts';
import type { RosterAgent } from '../data/records.ts';
import { useCompany } from '../shell/company.ts';
import { label } from '../text/words.ts';
import { Empty, List } from '../ui/states.tsx';
import { Status } from '../ui/status.tsx';
import { StatusMessage } from './activity-line.tsx';
import './org-tree.css';

/** A manager is listed before its reports, so the loaded pages always form a tree. */
export function OrgTree(): ReactNode {
  const chart = usePages('GET /companies/:companyId/org-chart', { companyId: useCompany().id }, 100);
  return (
    <List from={chart} empty={<Empty title="No agents yet">Who reports to whom is drawn here.</Empty>}>
      {(all) => (
        <div className="org padded">
          <strong>The board</strong>
          <Branch agents={all.filter(({ reportsTo }) => !all.some(({ id }) => id === reportsTo))} all={all} />
        </div>
      )}
    </List>
  );
}

function Branch({ agents, all }: { agents: RosterAgent[]; all: RosterAgent[] }): ReactNode {
  if (agents.length === 0) return null;
  return (
    <ul>
      {agents.map(({ id, name, title, role, status, running }) => (
        <li key={id}>
          <div className="row">
            <Link className="name" to={`/agents/${id}`}>
              {name}
            </Link>
            <span className="soft">{title ?? label(role)}</span>
            <Status of={status} />
            {running && <StatusMessage run={running} />}
          </div>
          <Branch agents={all.filter(({ reportsTo }) => reportsTo === id)} all={all} />
        </li>
      ))}
    </ul>
  );
}
