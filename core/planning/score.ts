import type { QueueEntry } from '../contracts/planning.ts';
import { DAY_MS, HOUR_MS } from '../time.ts';
import type { IssuePriority, IssueStatus } from '../vocabulary.ts';

export const DEFAULT_WEIGHTS = {
  priority: 0.3,
  due: 0.22,
  source: 0.18,
  staleness: 0.12,
  momentum: 0.12,
  parent: 0.06,
};

export type Factor = keyof typeof DEFAULT_WEIGHTS;
type Factors = Record<Factor, number>;
type Weights = Partial<Record<Factor, number | null>>;

export interface ScorableIssue {
  id: string;
  status: IssueStatus;
  priority: IssuePriority;
  dueAt: Date | null;
  createdAt: Date;
  updatedAt: Date;
  createdByAgentId: string | null;
  hasOpenParent: boolean;
}

const PRIORITY: Record<IssuePriority, number> = { critical: 1, high: 0.75, medium: 0.4, low: 0.1 };
/** A blocked issue is scored only if someone else commented after the agent. */
const MOMENTUM: Partial<Record<IssueStatus, number>> = { in_progress: 1, blocked: 0.5 };

const clamp = (value: number): number => Math.min(1, Math.max(0, value));
/** Rounded, so that issues which differ by a few seconds of age tie and the older wins. */
const round = (value: number): number => Math.round(value * 10_000) / 10_000;

function factorsOf(issue: ScorableIssue, agentId: string, nowMs: number): Factors {
  const ownSource = issue.createdByAgentId === agentId ? 0.2 : 0.5;
  return {
    priority: PRIORITY[issue.priority],
    due: issue.dueAt ? round(clamp(1 - (issue.dueAt.getTime() - nowMs) / (7 * DAY_MS))) : 0,
    source: issue.createdByAgentId === null ? 1 : ownSource,
    staleness: round(clamp((nowMs - issue.updatedAt.getTime()) / (72 * HOUR_MS))),
    momentum: MOMENTUM[issue.status] ?? 0,
    parent: issue.hasOpenParent ? 1 : 0,
  };
}

/** Sorts best first. The result does not depend on the order of `issues`. */
export function rankIssues<Issue extends ScorableIssue>(
  issues: readonly Issue[],
  { agentId, nowMs, weights }: { agentId: string; nowMs: number; weights?: Weights | null },
): { issue: Issue; score: number; factors: Factors }[] {
  const names = Object.keys(DEFAULT_WEIGHTS) as Factor[];
  return issues
    .map((issue) => {
      const factors = factorsOf(issue, agentId, nowMs);
      const score = names.reduce((sum, name) => sum + (weights?.[name] ?? DEFAULT_WEIGHTS[name]) * factors[name], 0);
      return { issue, factors, score: round(score) };
    })
    .sort(
      (a, b) =>
        b.score - a.score ||
        a.issue.createdAt.getTime() - b.issue.createdAt.getTime() ||
        (a.issue.id < b.issue.id ? -1 : 1),
    );
}

export const ENTRIES_IN_LEDGER = 50;

/** The queue for the ledger. Each issue that was not chosen gets the reason. */
export function explainChoice(queue: QueueEntry[], chosenId: string | null): QueueEntry[] {
  const chosen = queue.find((entry) => entry.issueId === chosenId);
  const why = (entry: QueueEntry): string => {
    if (!chosen) return 'The beat was skipped.';
    if (queue.indexOf(entry) < queue.indexOf(chosen)) return `The assessor preferred ${chosen.identifier}.`;
    return entry.score < chosen.score
      ? `${chosen.identifier} scored higher.`
      : `${chosen.identifier} scored the same and is older.`;
  };
  return queue
    .slice(0, ENTRIES_IN_LEDGER)
    .map((entry) => (entry === chosen ? entry : { ...entry, passedOverReason: entry.passedOverReason ?? why(entry) }));
}
