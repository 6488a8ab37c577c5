export function alertTone(kind: string): 'red' | 'yellow' {
  return ['budget_exhausted', 'runs_failing', 'recovery_needed'].includes(kind) ? 'red' : 'yellow';
}

/** The page on which an alert can be dealt with. */
export function alertTarget({
  kind,
  agentId,
  runId,
}: {
  kind: string;
  agentId: string | null;
  runId: string | null;
}): string {
  if (kind.startsWith('budget_') || kind === 'quota_wait') return '/settings?tab=budgets';
  if (kind === 'approval_pending') return '/approvals';
  if (runId) return `/runs/${runId}`;
  return agentId ? `/agents/${agentId}` : '/settings?tab=alerts';
}
