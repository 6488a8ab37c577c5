import { Pencil, Plus } from 'lucide-react';
import type { ReactNode } from 'react';
import { Link, useNavigate, useParams } from 'react-router';

import { call } from '../data/client.ts';
import { useRead } from '../data/hooks.ts';
import type { IssueDetail } from '../data/records.ts';

import { Button } from '../ui/button.tsx';
import { Page } from '../ui/containers.tsx';
import { FormDialog } from '../ui/dialog.tsx';
import { Loaded } from '../ui/states.tsx';
import { Status } from '../ui/status.tsx';
import { HandOff } from './documents.tsx';
import { IssueBody } from './issue-body.tsx';
import { EditIssueDialog, NewIssueDialog } from './issue-dialog.tsx';
import { Blockers, IssueFacts } from './issue-facts.tsx';

export default function IssuePage(): ReactNode {
  const { issueId = '' } = useParams();
  return (
    <Loaded from={useRead('GET /issues/:issueId', { issueId })}>
      {(issue) => (
        <Page
          title={issue.title}
          badge={<Status of={issue.status} />}
          subtitle={<Ancestry issue={issue} />}
          actions={<IssueActions issue={issue} />}
        >
          <div className="with-aside">
            <IssueBody issue={issue} />
            <div className="stack">
              <IssueFacts issue={issue} />
              <Blockers issue={issue} />
              <HandOff issueId={issue.id} />
            </div>
          </div>
        </Page>
      )}
    </Loaded>
  );
}

function Ancestry({ issue }: { issue: IssueDetail }): ReactNode {
  return (
    <>
      {issue.ancestors.toReversed().map(({ id, identifier, title }) => (
        <span key={id}>
          <Link to={`/issues/${identifier}`} title={title}>
            {identifier}
          </Link>
          {' › '}
        </span>
      ))}
      {issue.identifier}
    </>
  );
}

function IssueActions({ issue }: { issue: IssueDetail }): ReactNode {
  const navigate = useNavigate();
  return (
    <>
      <FormDialog
        trigger={<Button look="quiet">Delete</Button>}
        title={`Delete ${issue.identifier}?`}
        description="Its comments and documents are deleted too. To keep them, cancel the issue instead."
        verb="Delete"
        isDangerous
        submit={() => call('DELETE /issues/:issueId', { issueId: issue.id }).then(() => navigate('/issues'))}
      />
      <NewIssueDialog
        parent={issue}
        trigger={
          <Button>
            <Plus /> Add a child
          </Button>
        }
      />
      <EditIssueDialog
        issue={issue}
        trigger={
          <Button>
            <Pencil /> Edit
          </Button>
        }
      />
    </>
  );
}
