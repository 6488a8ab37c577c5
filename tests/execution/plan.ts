import { randomUUID } from 'node:crypto';
import type { ContextWake, RunPlan } from '../../core/runs/plan.ts';

export const RUN_TOKEN = 'run-token-5f1c9e7a2b';
export const SECRET = { id: randomUUID(), name: 'deploy', value: 'plain "looking"/value-4471' };

export function wake(fields: Partial<ContextWake> = {}): ContextWake {
  const requestedAt = '2026-01-05T09:00:00.000Z';
  return {
    id: randomUUID(),
    source: 'on_demand',
    triggerDetail: null,
    reason: null,
    payload: null,
    requestedAt,
    ...fields,
  };
}

export function issue(fields = {}) {
  return {
    id: randomUUID(),
    identifier: 'ACM-12',
    title: 'Fix the build',
    description: null,
    status: 'todo',
    ...fields,
  };
}

export type PlanFields = Partial<Omit<RunPlan, 'context'>> & { context?: Partial<RunPlan['context']> };

export function plan({ context, ...fields }: PlanFields = {}): RunPlan {
  const [runId, companyId, agentId] = [randomUUID(), randomUUID(), fields.agent?.id ?? randomUUID()];
  return {
    run: { id: runId, source: 'on_demand', triggerDetail: null, reason: null, startedAt: '2026-01-05T09:00:01.000Z' },
    company: { id: companyId, name: 'Acme' },
    agent: { id: agentId, name: 'Ada', role: 'engineer', title: null },
    issue: null,
    workspaceIssue: null,
    adapterType: 'process',
    adapterConfig: {},
    secrets: [SECRET],
    session: null,
    stateJson: {},
    lastSummary: null,
    newComments: [],
    budget: { criticalOnly: false, remainingUsd: null },
    ...fields,
    context: {
      mode: 'thin',
      agentId,
      companyId,
      runId,
      apiBaseUrl: 'http://127.0.0.1:3100/api',
      apiKey: RUN_TOKEN,
      issueId: fields.issue?.id ?? null,
      wakes: [wake()],
      ...context,
    },
  };
}
