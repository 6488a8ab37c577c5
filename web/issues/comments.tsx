import { type ReactNode, useState } from 'react';
import { Link } from 'react-router';
import { isClosed } from '../../core/vocabulary.ts';
import { call } from '../data/client.ts';
import { usePages } from '../data/hooks.ts';
import type { Issue } from '../data/records.ts';
import { Panel } from '../ui/containers.tsx';
import { CheckField } from '../ui/fields.tsx';
import { Form, type Values } from '../ui/form.tsx';
import { Author } from '../ui/links.tsx';
import { Markdown } from '../ui/markdown.tsx';
import { Empty, List } from '../ui/states.tsx';
import { When } from '../ui/time.tsx';
import { MentionBox } from './mention-box.tsx';

export function Comments({ issue: { id: issueId, status } }: { issue: Issue }): ReactNode {
  const comments = usePages('GET /issues/:issueId/comments', { issueId }, 25);
  const [text, setText] = useState('');

  async function send(values: Values): Promise<void> {
    await call('POST /issues/:issueId/comments', { issueId, body: { body: text, reopen: Boolean(values('reopen')) } });
    setText('');
  }

  return (
    <>
      <Panel>
        <Form
          verb="Comment"
          submit={send}
          otherButtons={isClosed(status) && <CheckField name="reopen" label="Reopen the issue" />}
        >
          <MentionBox value={text} onChange={setText} />
        </Form>
      </Panel>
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
