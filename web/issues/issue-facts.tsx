import type { ChangeEvent, ReactNode } from 'react';
import { Link } from 'react-router';
import { ISSUE_PRIORITIES, ISSUE_STATUSES } from '../../core/vocabulary.ts';
import { type Body, call } from '../data/client.ts';
import { useChange, usePages } from '../data/hooks.ts';
import type { Issue, IssueDetail } from '../data/records.ts';
import { AgentSelect } from '../ui/agent-select.tsx';
import { Button } from '../ui/button.tsx';
import { Panel } from '../ui/containers.tsx';
import { Facts } from '../ui/facts.tsx';
import { Select } from '../ui/fields.tsx';
import { Byline } from '../ui/links.tsx';
import { List } from '../ui/states.tsx';
import { StatusIcon } from '../ui/status.tsx';
import { When } from '../ui/time.tsx';
import { toastError } from '../ui/toasts.tsx';
import { IssueDialog } from './issue-dialog.tsx';

export function IssueFacts({ issue }: { issue: IssueDetail }): ReactNode {
  const { mutate } = useChange((body: Body<'PATCH /issues/:issueId'>) =>
    call('PATCH /issues/:issueId', { issueId: issue.id, body }).catch(toastError),
  );
  const save = ({ target }: ChangeEvent<HTMLSelectElement>): void => mutate({ [target.name]: target.value || null });
  return (
    <Panel title="About">
      <Facts
        of={{
          Status: (
            <Select name="status" aria-label="Status" options={ISSUE_STATUSES} value={issue.status} onChange={save} />
          ),
          Priority: (
            <Select
              name="priority"
              aria-label="Priority"
              options={ISSUE_PRIORITIES}
              value={issue.priority}
              onChange={save}
            />
          ),
          Assignee: (
            <AgentSelect
              name="assigneeAgentId"
              aria-label="Assignee"
              none="No one"
              value={issue.assigneeAgentId ?? ''}
              onChange={save}
            />
          ),
          'Checked out by': issue.checkoutRunId && <Link to={`/runs/${issue.checkoutRunId}`}>A running run</Link>,
          Project: issue.project?.name,
          Goal: issue.goal?.title,
          Due: issue.dueAt && <When time={issue.dueAt} />,
          Created: <Byline agentId={issue.createdByAgentId} userId={issue.createdByUserId} time={issue.createdAt} />,
          Closed: issue.completedAt && <When time={issue.completedAt} />,
        }}
      />
    </Panel>
  );
}

export function Children({ issue: { id: parentId, companyId } }: { issue: Issue }): ReactNode {
  const children = usePages('GET /companies/:companyId/issues', { companyId, query: { parentId } }, 15);
  return (
    <Panel
      title="Child issues"
      isFlush
      actions={<IssueDialog parentId={parentId} trigger={<Button isSmall>Add a child</Button>} />}
    >
      <List from={children} empty={<p className="padded soft">None.</p>}>
        {(rows) => (
          <ul className="divided">
            {rows.map(({ id, identifier, title, status }) => (
              <li key={id} className="with-icon">
                <StatusIcon of={status} />
                <Link className="plain" to={`/issues/${identifier}`}>
                  <span className="soft">{identifier}</span> {title}
                </Link>
              </li>
            ))}
          </ul>
        )}
      </List>
    </Panel>
  );
}
