import { describeChange } from '../../core/changes/steps.ts';
import type { Attention } from '../../core/contracts/attention.ts';
import type { Services } from '../base/services.ts';

/** The changes that wait for a person's review, merge or help. */
export async function waitingChanges({ db }: Services, companyId: string): Promise<Attention[]> {
  const changes = await db.codeChange.findMany({
    where: { companyId, state: { in: ['checking', 'reviewing', 'awaiting_merge', 'needs_board'] } },
    omit: { commits: true, files: true },
  });
  return changes.flatMap((code) => {
    const { message, needsPerson, mayRetry } = describeChange(code);
    const { issueId, state: changeState, stateSince: since, authorAgentIds } = code;
    const kind = mayRetry ? 'blocked' : 'review';
    return needsPerson ? { kind, message, since, issueId, changeState, agentId: authorAgentIds.at(-1) } : [];
  });
}
