import { label } from './words.ts';

/** Each phrase is shown between the actor and the agent or issue, if there is one. */
const PHRASES: Record<string, string> = {
  'wakeup.requested': 'woke',
  'wakeup.coalesced': 'added a wake to the queued run of',
  'wakeup.skipped': 'could not wake',
  'heartbeat.started': 'started a run of',
  'heartbeat.finished': 'finished a run of',
  'heartbeat.failed': 'recorded a failed run of',
  'heartbeat.cancelled': 'cancelled a run of',
  'heartbeat.cancel_requested': 'asked to cancel a run of',
  'heartbeat.completed': 'reported the result of a run of',
  'heartbeat.retried': 'retried a run of',
  'heartbeat.recovered': 'decided the recovery of a run of',
  'runtime_state.updated': 'updated the runtime state of',
  'assessment.overridden': 'overrode the assessment of',
  'agent.budget_updated': 'changed the budget of',
  'agent.key_created': 'made a key for',
  'agent.key_revoked': 'revoked a key of',
  'issue.comment_added': 'commented on',
  'issue.document_created': 'wrote a document on',
  'issue.document_updated': 'revised a document on',
  'issue.lock_released': 'released the lock on',
  'approval.created': 'asked for an approval',
  'approval.approved': 'approved a request',
  'approval.rejected': 'rejected a request',
  'approval.revision_requested': 'sent a request back for revision',
  'approval.comment_added': 'commented on an approval',
  'cost.reported': 'reported a cost',
  'company.created': 'created the company',
  'company.updated': 'updated the company',
};

/** Without a phrase, `goal.created` becomes "created a goal". */
export function actionInWords(action: string): string {
  const [noun = '', verb = ''] = action.split('.').map((word) => label(word).toLowerCase());
  if (noun === 'agent' || noun === 'issue') return PHRASES[action] ?? verb;
  return PHRASES[action] ?? `${verb} ${/^[aeiou]/.test(noun) ? 'an' : 'a'} ${noun}`;
}
