import { type ChangeEvent, type ReactNode, useState } from 'react';
import { ISSUE_PRIORITIES, ISSUE_STATUSES } from '../../core/vocabulary.ts';
import { call } from '../data/client.ts';
import type { IssueDetail } from '../data/records.ts';
import { useHasRole } from '../shell/people.ts';
import { AgentSelect } from '../ui/agent-select.tsx';
import { ActionButton, Button } from '../ui/button.tsx';
import { Panel } from '../ui/containers.tsx';
import { FormDialog } from '../ui/dialog.tsx';
import { Facts } from '../ui/facts.tsx';
import { LimitField, Select } from '../ui/fields.tsx';
import { centsOf, changesIn, type Values } from '../ui/form-values.ts';
import { AgentLink, Byline, IssueRows } from '../ui/links.tsx';
import { Spend } from '../ui/meter.tsx';
import { Status } from '../ui/status.tsx';
import { When } from '../ui/time.tsx';
import { updateIssue } from './update-issue.ts';

export function IssueFacts({ issue }: { issue: IssueDetail }): ReactNode {
  // An arrow key changes a select's value, and a new assignee starts a paid run. So a choice waits for "Save".
  const [chosen, setChosen] = useState<Partial<Pick<IssueDetail, 'status' | 'priority' | 'assigneeAgentId'>>>({});
  const choose = ({ target }: ChangeEvent<HTMLSelectElement>): void =>
    setChosen({ ...chosen, [target.name]: target.value || null });
  const { status, priority, assigneeAgentId } = { ...issue, ...chosen };
  const hasChoice = status !== issue.status || priority !== issue.priority || assigneeAgentId !== issue.assigneeAgentId;

  const choices = useHasRole('operator')
    ? {
        Status: <Select name="status" aria-label="Status" options={ISSUE_STATUSES} value={status} onChange={choose} />,
        Priority: (
          <Select name="priority" aria-label="Priority" options={ISSUE_PRIORITIES} value={priority} onChange={choose} />
        ),
        Assignee: (
          <AgentSelect
            name="assigneeAgentId"
            aria-label="Assignee"
            none="No one"
            value={assigneeAgentId ?? ''}
            onChange={choose}
          />
        ),
        ' ': hasChoice && (
          <div className="row">
            <ActionButton look="primary" isSmall action={() => updateIssue(issue, chosen).then(() => setChosen({}))}>
              Save
            </ActionButton>
            <Button look="quiet" isSmall onClick={() => setChosen({})}>
              Undo
            </Button>
          </div>
        ),
      }
    : { Priority: <Status of={priority} />, Assignee: assigneeAgentId ? <AgentLink id={assigneeAgentId} /> : 'No one' };

  return (
    <Panel title="About" actions={<IssueBudgetDialog issue={issue} />}>
      <Facts
        of={{
          ...choices,
          Cost: <Spend cents={issue.costCents} limitCents={issue.budgetCents} />,
          Project: issue.project?.name,
          Goal: issue.goal?.title,
          Due: issue.dueAt && <When time={issue.dueAt} />,
          'Follow-up': issue.followUpAt && <When time={issue.followUpAt} />,
          Created: <Byline agentId={issue.createdByAgentId} userId={issue.createdByUserId} time={issue.createdAt} />,
          Closed: issue.completedAt && <When time={issue.completedAt} />,
        }}
      />
    </Panel>
  );
}

function IssueBudgetDialog({ issue: { id: issueId, identifier, budgetCents } }: { issue: IssueDetail }): ReactNode {
  const bodyOf = (values: Values): { budgetCents: number } => ({ budgetCents: centsOf(values('budgetCents')) });
  return (
    <FormDialog
      trigger={
        <Button look="quiet" isSmall>
          Set budget
        </Button>
      }
      title={`The budget of ${identifier}`}
      verb="Save"
      needs="admin"
      submit={(values) => call('PATCH /issues/:issueId', { issueId, body: changesIn(values, bodyOf) })}
    >
      <LimitField
        name="budgetCents"
        label="Budget, in dollars"
        hint="For this issue and all below it. When it is spent, their runs stop and wait."
        cents={budgetCents}
      />
    </FormDialog>
  );
}

export function Blockers({ issue: { blockedBy, blocks } }: { issue: IssueDetail }): ReactNode {
  return Object.entries({ 'Blocked by': blockedBy, Blocks: blocks }).map(
    ([title, issues]) =>
      issues.length > 0 && (
        <Panel key={title} title={title} isFlush>
          <IssueRows issues={issues} />
        </Panel>
      ),
  );
}
