import type { RunStatus, StatusColor } from '../../core/vocabulary.ts';
import type { Answer } from '../client.ts';
import { duration, fromNow, type Phrase, type Style, styled } from '../terminal.ts';

export type Run = Answer<'GET /companies/:companyId/live-runs'>[number];

export const STYLE_OF_STATUS: Record<RunStatus, Style> = {
  queued: 'yellow',
  running: 'blue',
  succeeded: 'green',
  failed: 'red',
  cancelled: 'yellow',
  timed_out: 'red',
};

export function statusPhrase(message: string | null, color: StatusColor | null): Phrase {
  return styled(color === 'neutral' || color === null ? undefined : color, message ?? '');
}

export function whyItWaits({ waitingOn }: Run): string {
  if (!waitingOn) return '';
  return waitingOn.until ? `${waitingOn.message} The wait ends ${fromNow(waitingOn.until)}.` : waitingOn.message;
}

export function describeRun(run: Run): Phrase[] {
  const { status, startedAt, finishedAt } = run;
  const subject = `Run ${run.id} of ${run.agentName} `;
  const state = styled(STYLE_OF_STATUS[status], status.replace('_', ' '));
  if (!finishedAt) return [subject, 'is ', state, `. ${whyItWaits(run)}`];
  const took = startedAt ? ` after ${duration(Date.parse(finishedAt) - Date.parse(startedAt))}` : '';
  const code = run.errorCode && run.errorCode !== status ? ` (${run.errorCode})` : '';
  return [subject, status === 'cancelled' ? 'was ' : '', state, `${took}${code}. ${run.error ?? ''}`];
}
