import type { ReactNode } from 'react';
import { call } from '../data/client.ts';
import { usePages, useRead } from '../data/hooks.ts';
import type { Approval } from '../data/records.ts';
import { Comment } from '../issues/comments.tsx';
import { TextArea } from '../ui/fields.tsx';
import { Form } from '../ui/form.tsx';
import { ActorName } from '../ui/links.tsx';
import { List } from '../ui/states.tsx';
import { When } from '../ui/time.tsx';

const STEPS: Record<string, string> = {
  'approval.revision_requested': 'asked for changes',
  'approval.resubmitted': 'sent it again',
};

/** The rounds of a request that was sent back. A resubmission clears the note, so it comes from the activity log. */
export function History({
  approval: { id: entityId, companyId, createdAt, updatedAt },
}: {
  approval: Approval;
}): ReactNode {
  const activity = useRead(
    'GET /companies/:companyId/activity',
    { companyId, query: { entityId } },
    { enabled: updatedAt !== createdAt },
  );
  const steps = activity.data?.filter(({ action }) => action in STEPS).reverse() ?? [];
  if (!steps.some(({ action }) => action === 'approval.resubmitted')) return null;
  return (
    <ol className="stack tight" aria-label="Earlier rounds">
      {steps.map(({ id, action, actorType, actorId, details, createdAt }) => (
        <li key={id}>
          <ActorName type={actorType} id={actorId} /> {STEPS[action]}, <When time={createdAt} />
          {typeof details?.note === 'string' && <p className="soft as-written">{details.note}</p>}
        </li>
      ))}
    </ol>
  );
}

export function Discussion({ approvalId }: { approvalId: string }): ReactNode {
  return (
    <>
      <Form
        verb="Comment"
        subject={approvalId}
        submit={(values) =>
          call('POST /approvals/:approvalId/comments', { approvalId, body: { body: values('body') } })
        }
      >
        <TextArea
          name="body"
          label="New comment"
          hint="It wakes no one, not even with a mention. A decision wakes the agent that asked."
          rows={2}
          required
        />
      </Form>
      <List from={usePages('GET /approvals/:approvalId/comments', { approvalId }, 15)} empty={null}>
        {(comments) => (
          <ol className="stack">
            {comments.map((comment) => (
              <Comment key={comment.id} comment={comment} />
            ))}
          </ol>
        )}
      </List>
    </>
  );
}
