import { GitMerge, RotateCw } from 'lucide-react';
import type { ReactNode } from 'react';
import { call } from '../data/client.ts';
import type { Change } from '../data/records.ts';
import { useHasRole } from '../shell/people.ts';
import { shortId } from '../text/format.ts';
import { ActionButton, Button } from '../ui/button.tsx';
import { FormDialog } from '../ui/dialog.tsx';
import { TextArea } from '../ui/fields.tsx';
import type { Values } from '../ui/form-values.ts';

const REVIEWABLE: Change['state'][] = ['checking', 'reviewing', 'awaiting_merge', 'needs_board'];

export function ChangeActions({ change }: { change: Change }): ReactNode {
  const { issueId, state, headSha, baseBranch, needsPerson, mayRetry } = change;
  if (!useHasRole('operator') || !headSha || !REVIEWABLE.includes(state)) return null;
  const review = (verdict: 'approve' | 'request_changes') => (values: Values) =>
    call('POST /issues/:issueId/change/review', { issueId, body: { verdict, headSha, body: values('body') || null } });
  return (
    <div className="row">
      {state === 'awaiting_merge' ? (
        <FormDialog
          trigger={
            <Button look="primary">
              <GitMerge /> Merge
            </Button>
          }
          title={`Merge into ${baseBranch}?`}
          description={`Commit ${shortId(headSha)} is joined with the newest ${baseBranch}. The result is pushed unless its check fails.`}
          verb="Merge"
          submit={() => call('POST /issues/:issueId/change/merge', { issueId, body: { headSha } })}
        />
      ) : (
        <FormDialog
          trigger={<Button look={needsPerson && state === 'reviewing' ? 'primary' : undefined}>Approve</Button>}
          title="Approve the change?"
          verb="Approve"
          submit={review('approve')}
        >
          <TextArea name="body" label="Note" hint="Optional." />
        </FormDialog>
      )}
      <FormDialog
        trigger={<Button>Ask for changes</Button>}
        title="Ask for changes"
        verb="Send it back"
        submit={review('request_changes')}
      >
        <TextArea
          name="body"
          label="What should change"
          hint="The author is woken, and reads this. Markdown works here."
          rows={6}
          required
        />
      </FormDialog>
      {mayRetry && (
        <ActionButton action={() => call('POST /issues/:issueId/change/retry', { issueId })}>
          <RotateCw /> Check again
        </ActionButton>
      )}
    </div>
  );
}
