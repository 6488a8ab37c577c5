import { truncate } from '../text.ts';

/** Puts untrusted text in a code fence that is longer than any run of backticks in that text. */
export function fenced(label: string, content: unknown, maxLength: number): string {
  const text = truncate(typeof content === 'string' ? content : JSON.stringify(content), maxLength);
  const longestRun = Math.max(2, ...(text.match(/`+/g) ?? []).map((run) => run.length));
  const fence = '`'.repeat(longestRun + 1);
  return `${label}\n${fence}data\n${text}\n${fence}`;
}
