import type { JsonObject } from '../json.ts';
import { capitalised } from '../text.ts';

/** A ledger entry with its details from the activity log. */
type DescribedEffect = JsonObject & { details: JsonObject };

const PHRASES: Record<string, (issue: string, details: JsonObject) => string> = {
  'issue.created': (issue) => `Created ${issue}`,
  'issue.deleted': (issue) => `Deleted ${issue}`,
  'issue.released': (issue) => `Released ${issue}`,
  'issue.updated': (issue, { status, assigneeAgentId }) => {
    if (status) return `Moved ${issue} to ${inWords(status)}`;
    return assigneeAgentId ? `Reassigned ${issue}` : `Edited ${issue}`;
  },
  'issue.comment_added': (issue) => `Commented on ${issue}`,
  'issue.document_created': (issue, { key }) => `Wrote ${documentName(key)} on ${issue}`,
  'issue.document_updated': (issue, { key }) => `Revised ${documentName(key)} on ${issue}`,
  'issue.question_asked': (issue) => `Asked a question on ${issue}`,
  'change.handed_in': (issue) => `Handed in the change of ${issue}`,
  'change.reviewed': (issue, { verdict }) =>
    `${verdict === 'approve' ? 'Approved' : 'Sent back'} the change of ${issue}`,
  'routine.created': () => 'Created a routine',
  'approval.created': () => 'Asked for an approval',
  'approval.comment_added': () => 'Commented on an approval',
};

const TOOL_ENDINGS: Record<string, string> = { failed: ' and it failed', started: ' and it may not have finished' };

/** Never quotes a command, title or error. Without a phrase, `goal.created` becomes "Created a goal". */
export function changeInWords({ action, name, outcome, details }: DescribedEffect): string {
  if (typeof action !== 'string') return `Used ${name}${TOOL_ENDINGS[String(outcome)] ?? ''}`;
  const phrase = PHRASES[action];
  if (phrase) return phrase(String(details.identifier ?? 'an issue'), details);
  const [noun = '', verb = ''] = action.split('.').map(inWords);
  return `${capitalised(verb)} ${/^[aeiou]/.test(noun) ? 'an' : 'a'} ${noun}`;
}

/** Merges consecutive equal lines, so that many shell commands do not hide the other changes. */
export function withRepeatsCounted(lines: string[]): string[] {
  const rows: { line: string; count: number }[] = [];
  for (const line of lines) {
    const last = rows.at(-1);
    if (last?.line === line) last.count += 1;
    else rows.push({ line, count: 1 });
  }
  return rows.map(({ line, count }) => (count === 1 ? line : `${line} (${count} times)`));
}

export function inWords(name: unknown): string {
  return String(name).replaceAll('_', ' ');
}

function documentName(key: unknown): string {
  return key ? `the document "${key}"` : 'a document';
}
