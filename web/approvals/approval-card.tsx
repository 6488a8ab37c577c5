import type { ReactNode } from 'react';
import { call } from '../data/client.ts';
import type { Approval } from '../data/records.ts';
import { label } from '../text/words.ts';
import { Button } from '../ui/button.tsx';
import { Disclosure, Panel } from '../ui/containers.tsx';
import { FormDialog } from '../ui/dialog.tsx';
import { DataTree, Facts } from '../ui/facts.tsx';
import { TextArea } from '../ui/fields.tsx';
import { Byline, IssueLinkById } from '../ui/links.tsx';
import { Markdown } from '../ui/markdown.tsx';
import { Notice } from '../ui/notice.tsx';
import { Status } from '../ui/status.tsx';
import { Discussion, History } from './history.tsx';
import { NewBudgetFields, newBudgetsOf } from './new-budget.tsx';

const DECISIONS = [
  { route: 'POST /approvals/:approvalId/approve', verb: 'Approve', look: 'primary' },
  { route: 'POST /approvals/:approvalId/request-revision', verb: 'Ask for changes', look: undefined },
  { route: 'POST /approvals/:approvalId/reject', verb: 'Reject', look: 'danger' },
] as const;

export function ApprovalCard({ approval }: { approval: Approval }): ReactNode {
  const { id: approvalId, type, status, payload, issueIds, decidedAt } = approval;
  const textOf = (key: string): string | undefined => (typeof payload[key] === 'string' ? payload[key] : undefined);
  // In a hire request, `title` is the new agent's job title.
  const subjectKey = type === 'hire_agent' ? 'name' : 'title';
  const title = [label(type), textOf(subjectKey)].filter(Boolean).join(': ');
  const summary = textOf('summary');
  const details = Object.entries(payload).filter(
    ([key, value]) => value !== null && !([subjectKey, 'summary'].includes(key) && textOf(key)),
  );
  return (
    <Panel title={title} actions={<Status of={status} />}>
      {summary && <Markdown>{summary}</Markdown>}
      {type === 'hire_agent' && status === 'pending' && (
        <Notice tone="yellow">Once approved, this configuration runs as the server's own user. Read all of it.</Notice>
      )}
      {details.length > 0 && (
        <div className="inset">
          <DataTree value={Object.fromEntries(details)} />
        </div>
      )}
      <Facts
        of={{
          Asked: (
            <Byline
              agentId={approval.requestedByAgentId}
              userId={approval.requestedByUserId}
              time={approval.createdAt}
            />
          ),
          Issues: issueIds.length > 0 && (
            <span className="row">
              {issueIds.map((id) => (
                <IssueLinkById key={id} id={id} />
              ))}
            </span>
          ),
          Decided: decidedAt && (
            <Byline agentId={approval.decidedByAgentId} userId={approval.decidedByUserId} time={decidedAt} />
          ),
          Note: approval.decisionNote,
        }}
      />
      <History approval={approval} />
      <Disclosure summary="Discussion">
        <Discussion approvalId={approvalId} />
      </Disclosure>
      {(status === 'pending' || status === 'revision_requested') && (
        <div className="row">
          {DECISIONS.filter(({ look }) => look || status === 'pending').map(({ route, verb, look }) => (
            <FormDialog
              key={verb}
              trigger={<Button look={look}>{verb}</Button>}
              title={`${verb}?`}
              description={title}
              verb={verb}
              subject={`${verb} ${approvalId}`}
              needs={type === 'hire_agent' || type === 'budget_override_required' ? 'admin' : 'operator'}
              submit={(values) =>
                call(route, {
                  approvalId,
                  body: {
                    ...newBudgetsOf(values),
                    decisionNote: values('decisionNote') || null,
                    expectedUpdatedAt: approval.updatedAt,
                  },
                })
              }
            >
              {type === 'budget_override_required' && verb === 'Approve' && <NewBudgetFields approval={approval} />}
              <TextArea
                name="decisionNote"
                label="Note"
                hint="Optional. The agent that asked is woken, and can read it."
              />
            </FormDialog>
          ))}
        </div>
      )}
    </Panel>
  );
}
