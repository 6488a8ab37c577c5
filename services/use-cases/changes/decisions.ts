// What only a person may do with a change.

import { describeChange } from '../../../core/changes/steps.ts';
import { conflict } from '../../../core/errors.ts';
import type { Change } from '../../base/change.ts';
import { announceCodeChange, getCodeChange } from '../../records/changes/changes.ts';
import { moveTo } from './move.ts';
import { requireHead } from './review.ts';

/** A repeated request is harmless. */
export async function requestMerge(change: Change, issueId: string, headSha: string): Promise<void> {
  const code = await getCodeChange(change.db, issueId);
  const isRepeat = code.releasedSha?.startsWith(headSha) && (code.state === 'merging' || code.state === 'merged');
  if (isRepeat) return;
  const releasedSha = requireHead(code, headSha);
  if (code.state !== 'awaiting_merge')
    throw conflict(
      'wrong_change_state',
      `The change is ${code.state}, so it cannot be merged now. ${describeChange(code).message}`,
    );
  await moveTo(change, code, 'merging', { releasedSha });
}

/** The folder is read again first, because reading it may be the step that failed. */
export async function retryChange(change: Change, issueId: string): Promise<void> {
  const code = await getCodeChange(change.db, issueId);
  if (!describeChange(code).mayRetry)
    throw conflict('wrong_change_state', `The change is ${code.state}, so there is nothing to retry.`);
  announceCodeChange(change, code, 'retried');
  await moveTo(change, code, 'checking', {
    round: 0,
    lastRunId: null,
    releasedSha: null,
    checksWithBase: code.failingBaseSha !== null,
    folderVersion: { increment: 1 },
  });
}
