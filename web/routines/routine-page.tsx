import { Pause, Pencil, Play, Zap } from 'lucide-react';
import type { ReactNode } from 'react';
import { useNavigate, useParams } from 'react-router';
import { call, type Row } from '../data/client.ts';
import { usePages, useRead } from '../data/hooks.ts';
import type { Routine } from '../data/records.ts';
import { label } from '../text/words.ts';
import { ActionButton, Button } from '../ui/button.tsx';
import { Page, Panel } from '../ui/containers.tsx';
import { FormDialog } from '../ui/dialog.tsx';
import { Facts } from '../ui/facts.tsx';
import { AgentLink, IssueLinkById } from '../ui/links.tsx';
import { Empty, Loaded } from '../ui/states.tsx';
import { Status } from '../ui/status.tsx';
import { type Column, Table } from '../ui/table.tsx';
import { When } from '../ui/time.tsx';
import { POLICIES, RoutineDialog } from './routine-dialog.tsx';
import { Triggers } from './triggers.tsx';

const HISTORY_COLUMNS: Column<Row<'GET /routines/:routineId/runs'>>[] = [
  { title: 'Result', cell: ({ status }) => <Status of={status === 'coalesced' ? 'commented' : status} /> },
  { title: 'Issue', cell: ({ linkedIssueId }) => linkedIssueId && <IssueLinkById id={linkedIssueId} /> },
  {
    title: 'Why',
    kind: 'main',
    hidesTitle: true,
    cell: ({ message }) => message && <span className="soft">{message}</span>,
  },
  { title: 'Fired by', kind: 'minor', cell: ({ source }) => (source === 'manual' ? 'A request' : label(source)) },
  { title: 'When', kind: 'number', cell: ({ createdAt }) => <When time={createdAt} /> },
];

export default function RoutinePage(): ReactNode {
  const { routineId = '' } = useParams();
  const history = usePages('GET /routines/:routineId/runs', { routineId }, 25);
  return (
    <Loaded from={useRead('GET /routines/:routineId', { routineId })}>
      {(routine) => (
        <Page
          title={routine.title}
          badge={<Status of={routine.status} />}
          subtitle="A routine"
          actions={<RoutineActions routine={routine} />}
        >
          <div className="with-aside">
            <div className="stack">
              <Triggers routine={routine} />
              <Panel title="History" isFlush>
                <Table from={history} columns={HISTORY_COLUMNS} empty={<Empty title="It has not fired yet" />} />
              </Panel>
            </div>
            <Panel title="Each issue">
              {routine.description && <p className="as-written">{routine.description}</p>}
              <Facts
                of={{
                  Assignee: routine.assigneeAgentId ? <AgentLink id={routine.assigneeAgentId} /> : 'No one',
                  Priority: label(routine.priority),
                  Project: routine.projectId && <ProjectName projectId={routine.projectId} />,
                  'While the last one is open': POLICIES[routine.concurrencyPolicy],
                }}
              />
            </Panel>
          </div>
        </Page>
      )}
    </Loaded>
  );
}

function ProjectName({ projectId }: { projectId: string }): ReactNode {
  return useRead('GET /projects/:projectId', { projectId }).data?.name;
}

function RoutineActions({ routine }: { routine: Routine }): ReactNode {
  const navigate = useNavigate();
  const routineId = routine.id;
  const isPaused = routine.status === 'paused';
  return (
    <>
      <FormDialog
        trigger={<Button look="quiet">Delete</Button>}
        title="Delete this routine?"
        description="The issues that it has filed stay."
        verb="Delete"
        isDangerous
        submit={() => call('DELETE /routines/:routineId', { routineId }).then(() => navigate('/routines'))}
      />
      <RoutineDialog
        routine={routine}
        trigger={
          <Button>
            <Pencil /> Edit
          </Button>
        }
      />
      <ActionButton
        action={() =>
          call('PATCH /routines/:routineId', { routineId, body: { status: isPaused ? 'active' : 'paused' } })
        }
      >
        {isPaused ? <Play /> : <Pause />} {isPaused ? 'Resume' : 'Pause'}
      </ActionButton>
      <ActionButton look="primary" action={() => call('POST /routines/:routineId/run', { routineId })}>
        <Zap /> Run now
      </ActionButton>
    </>
  );
}
