import { randomUUID } from 'node:crypto';
import type { EnvironmentCheck } from '../../../core/adapters/protocol.ts';
import { parseInput } from '../../../core/contracts/parse.ts';
import { runtimeConfigSchema } from '../../../core/contracts/runtime-config.ts';
import { invalidField } from '../../../core/errors.ts';
import { asJsonObject, type JsonObject, mergePatch } from '../../../core/json.ts';
import { policyOf } from '../../../core/policy.ts';
import type { RunPlan } from '../../../core/runs/plan.ts';
import { utcMonth } from '../../../core/time.ts';
import { UNSAVED_AGENT_ID } from '../../../core/unsaved-agent.ts';
import type { Agent } from '../../../prisma/client.ts';
import type { Change } from '../../base/change.ts';
import { newToken } from '../../base/tokens.ts';
import { checkConfiguration } from '../../records/agents/configuration.ts';
import { getAgent } from '../../records/agents/read.ts';
import { getCompany } from '../../records/companies/companies.ts';
import { standingsOf } from '../../records/costs/spend.ts';
import { buildPlan } from '../runs/plan.ts';

/** Unsaved changes to try. The agent may not exist yet. */
export interface Draft {
  name?: string;
  adapterType?: string;
  adapterConfig?: JsonObject;
  runtimeConfig?: JsonObject;
  issueId?: string | null;
}

/** The plan that a wake on demand would get now. Its token is not valid. */
export async function draftPlan(
  change: Change,
  agentId: string | undefined,
  draft: Draft,
): Promise<{ plan: RunPlan; warnings: string[] }> {
  const { db, companyId } = change;
  const saved = agentId ? await getAgent(db, agentId) : unsavedAgent(companyId);
  const runtimeConfig = mergePatch(saved.runtimeConfig, draft.runtimeConfig ?? {});
  parseInput(runtimeConfigSchema, draft.runtimeConfig ? runtimeConfig : {}, 'runtimeConfig');
  const agent = { ...saved, name: draft.name ?? saved.name, runtimeConfig } as Agent;
  const adapterType = draft.adapterType ?? agent.adapterType;
  const adapterConfig = mergePatch(
    adapterType === agent.adapterType ? asJsonObject(agent.adapterConfig) : {},
    draft.adapterConfig ?? {},
  );
  const { warnings } = await checkConfiguration(change, { adapterType, adapterConfig, runtimeConfig: {} });
  const issue = draft.issueId ? await db.issue.findUnique({ where: { id: draft.issueId, companyId } }) : null;
  if (draft.issueId && !issue) throw invalidField('issueId', 'No issue of this company has that id.');
  const company = await getCompany(db, companyId);
  const totals = await db.spendTotal.findMany({
    where: { ownerId: { in: [agent.id, companyId] }, period: utcMonth(change.now) },
  });
  const subject = {
    run: {
      id: randomUUID(),
      taskKey: issue?.id ?? null,
      invocationSource: 'on_demand' as const,
      triggerDetail: 'manual',
      reason: 'preview',
      retryOfRunId: null,
    },
    wakes: [],
    issue,
    agent,
    policy: policyOf(agent),
    company,
    standings: standingsOf(agent, company, totals),
    secrets: await db.secret.findMany({ where: { companyId } }),
    stateJson: {},
    route: { adapterType, adapterConfig },
    workspaceIssueId: null,
  };
  return { plan: await buildPlan(change, subject, { token: newToken('run'), session: null }), warnings };
}

export function verdictOf(checks: EnvironmentCheck[]): 'pass' | 'warn' | 'fail' {
  if (checks.some((check) => check.level === 'error')) return 'fail';
  return checks.some((check) => check.level === 'warn') ? 'warn' : 'pass';
}

function unsavedAgent(companyId: string): Agent {
  const blank = {
    title: null,
    capabilities: null,
    reportsTo: null,
    adapterConfig: {},
    runtimeConfig: {},
    budgetMonthlyCents: 0,
  };
  return {
    ...blank,
    id: UNSAVED_AGENT_ID,
    companyId,
    name: 'New agent',
    role: 'general',
    adapterType: 'process',
    contextMode: 'thin',
  } as Agent;
}
