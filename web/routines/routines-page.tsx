import { Plus } from 'lucide-react';
import type { ReactNode } from 'react';
import { Link } from 'react-router';
import { usePages } from '../data/hooks.ts';
import type { Routine } from '../data/records.ts';
import { useCompany } from '../shell/company.ts';
import { Button } from '../ui/button.tsx';
import { Page, Panel } from '../ui/containers.tsx';
import { AgentLink } from '../ui/links.tsx';
import { Empty } from '../ui/states.tsx';
import { Status } from '../ui/status.tsx';
import { type Column, Described, Table } from '../ui/table.tsx';
import { When } from '../ui/time.tsx';
import { RoutineDialog } from './routine-dialog.tsx';
import { triggerInWords } from './triggers.tsx';

const COLUMNS: Column<Routine>[] = [
  {
    title: 'Routine',
    kind: 'main',
    cell: ({ id, title, triggers }) => (
      <Described
        name={
          <Link className="plain" to={`/routines/${id}`}>
            {title}
          </Link>
        }
        description={triggers.map(triggerInWords).join(' · ') || 'It fires only when you ask'}
      />
    ),
  },
  {
    title: 'Assignee',
    cell: ({ assigneeAgentId }) => (assigneeAgentId ? <AgentLink id={assigneeAgentId} /> : 'No one'),
  },
  { title: 'Status', cell: ({ status }) => <Status of={status} /> },
  {
    title: 'Next',
    kind: 'number',
    cell({ triggers }) {
      const [time] = triggers.flatMap(({ nextRunAt }) => nextRunAt ?? []).sort();
      return time && <When time={time} />;
    },
  },
];

export default function RoutinesPage(): ReactNode {
  return (
    <Page
      title="Routines"
      actions={
        <RoutineDialog
          trigger={
            <Button look="primary">
              <Plus /> New routine
            </Button>
          }
        />
      }
    >
      <Panel isFlush>
        <Table
          from={usePages('GET /companies/:companyId/routines', { companyId: useCompany().id })}
          columns={COLUMNS}
          empty={
            <Empty title="No routines yet">A routine files an issue on a schedule, or when a webhook is called.</Empty>
          }
        />
      </Panel>
    </Page>
  );
}
