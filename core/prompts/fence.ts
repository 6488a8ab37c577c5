import { truncate } from '../text.ts';

/** Outside text under a label, in a fence that is longer than any which the text could use to close it. */
export function fenced(label: string, content: unknown, maxLength: number): string {
  const text = truncate(typeof content === 'string' ? content : JSON.stringify(content), maxLength);
  const longestRun = Math.max(2, ...(text.match(/`+/g) ?? []).map((run) => run.length));
  const fence = '`'.repeat(longestRun + 1);
  return `${label}\n${fence}data\n${text}\n${fence}`;
}
