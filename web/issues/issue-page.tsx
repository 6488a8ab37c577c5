import { Pencil } from 'lucide-react';
import type { ReactNode } from 'react';
import { Link, useParams } from 'react-router';
import { usePages, useRead } from '../data/hooks.ts';
import type { Issue } from '../data/records.ts';
import { RunTable } from '../runs/run-table.tsx';
import { Button } from '../ui/button.tsx';
import { Tabs } from '../ui/choosers.tsx';
import { Page, Panel } from '../ui/containers.tsx';
import { Markdown } from '../ui/markdown.tsx';
import { Empty, Loaded } from '../ui/states.tsx';
import { Status } from '../ui/status.tsx';
import { Comments } from './comments.tsx';
import { Documents, HandOff } from './documents.tsx';
import { IssueDialog } from './issue-dialog.tsx';
import { Children, IssueFacts } from './issue-facts.tsx';

export default function IssuePage(): ReactNode {
  const { issueId = '' } = useParams();
  return (
    <Loaded from={useRead('GET /issues/:issueId', { issueId })}>
      {(issue) => (
        <Page
          title={issue.title}
          badge={<Status of={issue.status} />}
          subtitle={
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
          }
          actions={
            <IssueDialog
              issue={issue}
              trigger={
                <Button>
                  <Pencil /> Edit
                </Button>
              }
            />
          }
        >
          <div className="with-aside">
            <div className="stack">
              {issue.description && (
                <Panel>
                  <Markdown>{issue.description}</Markdown>
                </Panel>
              )}
              <Tabs
                of={{
                  comments: <Comments issue={issue} />,
                  documents: <Documents issue={issue} />,
                  runs: <Runs issue={issue} />,
                }}
              />
            </div>
            <div className="stack">
              <IssueFacts issue={issue} />
              <Children issue={issue} />
              <HandOff issueId={issue.id} />
            </div>
          </div>
        </Page>
      )}
    </Loaded>
  );
}

function Runs({ issue }: { issue: Issue }): ReactNode {
  return (
    <Panel isFlush>
      <RunTable
        runs={usePages('GET /issues/:issueId/runs', { issueId: issue.id })}
        showsVerdict
        empty={<Empty title="No runs yet">Each run on this issue is listed here, with what it achieved.</Empty>}
      />
    </Panel>
  );
}
