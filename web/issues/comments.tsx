import type { ReactNode } from 'react';
import { Link } from 'react-router';
import { isClosed } from '../../core/vocabulary.ts';
import { call } from '../data/client.ts';
import { usePages } from '../data/hooks.ts';
import type { Issue } from '../data/records.ts';
import { useHasRole } from '../shell/people.ts';
import { Panel } from '../ui/containers.tsx';
import { CheckField } from '../ui/fields.tsx';
import { Form } from '../ui/form.tsx';
import type { Values } from '../ui/form-values.ts';
import { Author } from '../ui/links.tsx';
import { Markdown } from '../ui/markdown.tsx';
import { Empty, List } from '../ui/states.tsx';
import { When } from '../ui/time.tsx';
import { MentionBox } from './mention-box.tsx';

function whoIsWoken({ status, assigneeAgentId }: Issue): string {
  if (!assigneeAgentId) return 'The issue has no assignee, so it wakes only agents that you name with @.';
  return isClosed(status)
    ? 'It wakes agents that you name with @. It wakes the assignee only if you reopen the issue.'
    : 'It wakes the assignee, and any agent that you name with @.';
}

export function Comments({ issue }: { issue: Issue }): ReactNode {
  const { id: issueId, status } = issue;
  const comments = usePages('GET /issues/:issueId/comments', { issueId }, 25);
  const send = (values: Values): Promise<unknown> =>
    call('POST /issues/:issueId/comments', {
      issueId,
      body: { body: values('body'), reopen: Boolean(values('reopen')) },
    });

  return (
    <>
      {useHasRole('operator') && (
        <Panel>
          <Form
            verb="Comment"
            submit={send}
            otherButtons={isClosed(status) && <CheckField name="reopen" label="Reopen the issue" />}
          >
            <MentionBox hint={`Markdown works here. ${whoIsWoken(issue)}`} />
          </Form>
        </Panel>
      )}
      <Panel isFlush>
        <List from={comments} empty={<Empty title="No comments yet" />}>
          {(rows) => (
            <ol className="divided" aria-label="Comments, newest first">
              {rows.map((comment) => (
                <Comment key={comment.id} comment={comment} runId={comment.createdByRunId} />
              ))}
            </ol>
          )}
        </List>
      </Panel>
    </>
  );
}

interface CommentProps {
  comment: { body: string; authorAgentId: string | null; authorUserId: string | null; createdAt: string };
  runId?: string | null;
}

export function Comment({ comment, runId }: CommentProps): ReactNode {
  return (
    <li>
      <p className="row">
        <Author agentId={comment.authorAgentId} userId={comment.authorUserId} />
        <span className="small soft">
          <When time={comment.createdAt} />
          {runId && (
            <>
              , in <Link to={`/runs/${runId}`}>a run</Link>
            </>
          )}
        </span>
      </p>
      <Markdown>{comment.body}</Markdown>
    </li>
  );
}
