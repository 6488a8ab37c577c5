import type { ReactNode } from 'react';
import { usePages } from '../data/hooks.ts';
import type { Interaction, Issue, IssueDetail } from '../data/records.ts';

import { Tabs } from '../ui/choosers.tsx';
import { Panel } from '../ui/containers.tsx';
import { Byline } from '../ui/links.tsx';
import { Markdown } from '../ui/markdown.tsx';
import { onDemand } from '../ui/on-demand.tsx';
import { Empty, List } from '../ui/states.tsx';
import { Status } from '../ui/status.tsx';
import { Comments } from './comments.tsx';
import { Documents } from './documents.tsx';
import { ChildGraph } from './graph.tsx';
import { NextNotice } from './next.tsx';
import { QuestionBody } from './question.tsx';

// These tabs load their scripts when they are opened. The diff view is the largest.
const ApprovalCard = onDemand(async () => ({ default: (await import('../approvals/approval-card.tsx')).ApprovalCard }));
const RunTable = onDemand(async () => ({ default: (await import('../runs/run-table.tsx')).RunTable }));
const ChangeView = onDemand(() => import('../changes/change-view.tsx'));

export function IssueBody({ issue }: { issue: IssueDetail }): ReactNode {
  const issueId = issue.id;
  const questions = usePages('GET /issues/:issueId/interactions', { issueId });
  const approvals = usePages('GET /issues/:issueId/approvals', { issueId });
  const questionsThatAre = (isPending: boolean): ReactNode[] =>
    (questions.data ?? [])
      .filter(({ status }) => (status === 'pending') === isPending)
      .map((interaction) => <QuestionPanel key={interaction.id} interaction={interaction} />);
  const answered = questionsThatAre(false);
  return (
    <div className="stack">
      <NextNotice issue={issue} />
      {questionsThatAre(true)}
      {issue.description && (
        <Panel>
          <Markdown>{issue.description}</Markdown>
        </Panel>
      )}
      <ChildGraph issue={issue} />
      <Tabs
        of={{
          change: issue.change && <ChangeView issueId={issueId} />,
          comments: <Comments issue={issue} />,
          documents: <Documents issue={issue} />,
          runs: <Runs issue={issue} />,
          answers: answered.length > 0 && (
            <List from={questions} empty={null}>
              {() => answered}
            </List>
          ),
          approvals: Boolean(approvals.data?.length) && (
            <List from={approvals} empty={null}>
              {(rows) => rows.map((approval) => <ApprovalCard key={approval.id} approval={approval} />)}
            </List>
          ),
        }}
      />
    </div>
  );
}

function QuestionPanel({ interaction }: { interaction: Interaction }): ReactNode {
  const { title, kind, status, createdByAgentId, createdByUserId, createdAt, resolvedByUserId, resolvedAt } =
    interaction;
  return (
    <Panel
      title={title ?? (kind === 'request_confirmation' ? 'Confirmation' : 'Question')}
      actions={<Status of={status} />}
    >
      <p className="small soft">
        Asked by <Byline agentId={createdByAgentId} userId={createdByUserId} time={createdAt} />.{' '}
        {resolvedAt && resolvedByUserId && (
          <>
            Closed by <Byline agentId={null} userId={resolvedByUserId} time={resolvedAt} />.
          </>
        )}
      </p>
      <QuestionBody interaction={interaction} />
    </Panel>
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
