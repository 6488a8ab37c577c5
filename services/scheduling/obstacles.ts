import { runtimeConfigSchema } from '../../core/contracts/runtime-config.ts';
import type { RunReport } from '../../core/runs/report.ts';
import { isClosed } from '../../core/vocabulary.ts';
import { CONTINUATION_REASON } from '../use-cases/runs/continuation.ts';
import type { Candidate } from './candidate.ts';

/** Why the run must end without starting anything, if it must. */
export function findObstacle(candidate: Candidate): RunReport | undefined {
  if (isStale(candidate)) {
    const error = 'The issue was closed, deleted or given to another agent before the run began. Nothing needs doing.';
    return { outcome: 'cancelled', errorCode: 'stale_wake', error };
  }
  const [problem] = runtimeConfigSchema.safeParse(candidate.agent.runtimeConfig).error?.issues ?? [];
  if (!problem) return undefined;
  const error = `runtimeConfig.${problem.path.join('.')}: ${problem.message}. Correct it, and wake the agent again.`;
  return { outcome: 'failed', errorCode: 'invalid_config', error };
}

/** A continuation, like an assignment, is about nothing but the issue's being this agent's to do. */
function isStale({ wakes, issue, agent }: Candidate): boolean {
  const isStillTheAgents = issue !== null && !isClosed(issue.status) && issue.assigneeAgentId === agent.id;
  const isAboutIssue = ({ issueId, source, reason }: Candidate['wakes'][number]): boolean =>
    issueId !== null &&
    issueId === (issue?.id ?? issueId) &&
    (source === 'assignment' || reason === CONTINUATION_REASON);
  return !isStillTheAgents && wakes.every(isAboutIssue);
}
