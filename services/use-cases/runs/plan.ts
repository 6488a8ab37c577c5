import type { AdapterSession } from '../../../core/adapters/protocol.ts';
import { branchOf } from '../../../core/changes/names.ts';
import { maybeGatewayOf } from '../../../core/contracts/gateway.ts';
import { maybeGatewayAddress, withoutProviderKey } from '../../../core/gateway/run-access.ts';
import { asJsonObject } from '../../../core/json.ts';
import type { ContextWake, RunPlan } from '../../../core/runs/plan.ts';
import type { Run } from '../../../prisma/client.ts';
import type { Change } from '../../base/change.ts';
import { accessTo } from '../../records/projects/repository.ts';
import { checkpointForRetry } from '../../records/runs/checkpoint.ts';
import { openSecrets } from '../../records/secrets/secrets.ts';
import type { Candidate } from '../../scheduling/candidate.ts';
import type { Route } from '../../scheduling/routes.ts';
import { keepsSessions } from '../../scheduling/session-choice.ts';
import { planBudget } from '../costs/plan-budget.ts';
import { continuationFor } from '../run-end/continuation.ts';
import { fatContext } from './fat-context.ts';

const COMMENTS_IN_BRIEF = 20;

/** What a plan is made from. A preview has no stored run, so only some fields of the run are needed. */
export type Subject = Omit<Candidate, 'run' | 'route' | 'openRuns' | 'lastRunFinishedAt' | 'hasRepositoryIssue'> & {
  route: Pick<Route, 'adapterType' | 'adapterConfig'>;
  run: Pick<Run, 'id' | 'taskKey' | 'invocationSource' | 'triggerDetail' | 'reason' | 'retryOfRunId'>;
};

export async function buildPlan(
  change: Change,
  subject: Subject,
  given: { token: string; session: AdapterSession | null },
): Promise<RunPlan> {
  const { run, agent, company, issue, route, wakes } = subject;
  const { settings, vault } = change.services;

  const gateway = maybeGatewayOf(agent);
  const origin = route.adapterType === 'http' ? settings.publicUrl : settings.internalUrl;
  return {
    run: {
      id: run.id,
      source: run.invocationSource,
      triggerDetail: run.triggerDetail,
      reason: run.reason,
      startedAt: change.now.toISOString(),
    },
    company: { id: company.id, name: company.name },
    agent: { id: agent.id, name: agent.name, role: agent.role, title: agent.title },
    issue: issue && {
      id: issue.id,
      identifier: issue.identifier,
      title: issue.title,
      description: issue.description,
      status: issue.status,
    },
    workspaceIssue: await workspaceIssueOf(change, subject),
    instructions: agent.instructions ?? undefined,
    sandbox: subject.policy.sandbox,
    checkout: checkoutOf(change, subject),
    adapterType: route.adapterType,
    adapterConfig: route.adapterConfig,
    context: {
      mode: agent.contextMode,
      agentId: agent.id,
      companyId: company.id,
      runId: run.id,
      apiBaseUrl: `${origin}/api`,
      apiKey: given.token,
      gateway: maybeGatewayAddress(gateway, `${origin}/api`),
      issueId: issue?.id ?? null,
      wakes: wakes.map(toContextWake),
      checkpoint: await checkpointForRetry(change.db, run.retryOfRunId),
      ...(await continuationFor(change.db, issue, wakes)),
      ...(agent.contextMode === 'fat' && (await fatContext(change, agent, subject.standings))),
    },
    secrets: withoutProviderKey(openSecrets(vault, subject.secrets), gateway, given.token),
    session: given.session,
    stateJson: asJsonObject(subject.stateJson),
    ...(keepsSessions(change, route.adapterType)
      ? await briefing(change, subject)
      : { lastSummary: null, newComments: [] }),
    budget: await planBudget(change, subject),
  };
}

function toContextWake({ id, source, triggerDetail, reason, payload, requestedAt }: ContextWake): ContextWake {
  return { id, source, triggerDetail, reason, payload, requestedAt };
}

async function workspaceIssueOf(
  { db }: Change,
  { issue, workspaceIssueId }: Subject,
): Promise<RunPlan['workspaceIssue']> {
  if (!issue || !workspaceIssueId) return null;
  const owner = await db.issue.findUnique({ where: { id: workspaceIssueId }, select: { identifier: true } });
  return { id: workspaceIssueId, identifier: (owner ?? issue).identifier };
}

function checkoutOf({ services }: Change, { checkout, issue, agent, secrets }: Subject): RunPlan['checkout'] {
  const repository = checkout && accessTo(services.vault, checkout.project, secrets);
  if (!repository || !issue) return undefined;
  const { role, code, mergeCount } = checkout;
  const isReviewer = role === 'reader' && code?.state === 'reviewing' && repository.reviewerAgentId === agent.id;
  return {
    role: isReviewer ? 'reviewer' : role,
    repository,
    branch: code?.branch ?? branchOf(issue, mergeCount),
    headSha: code?.headSha ?? null,
    isHandedIn: Boolean(code?.requestedStatus),
  };
}

/** Only a prompt needs these, so they are read only for an adapter that runs a model. */
async function briefing(
  { db }: Change,
  { run, agent, issue }: Subject,
): Promise<Pick<RunPlan, 'lastSummary' | 'newComments'>> {
  const earlier = await db.run.findMany({
    where: { agentId: agent.id, taskKey: run.taskKey, startedAt: { not: null }, finishedAt: { not: null } },
    select: { startedAt: true, status: true, resultJson: true },
    orderBy: { position: 'desc' },
    take: 10,
  });
  const lastSummary =
    earlier.map((past) => asJsonObject(past.resultJson).summary).find((summary) => typeof summary === 'string') ?? null;
  if (!issue) return { lastSummary, newComments: [] };
  // A run that failed may never have read its prompt.
  const toldUntil = earlier.find((past) => past.status === 'succeeded')?.startedAt ?? new Date(0);
  const newComments = await db.$queryRaw<RunPlan['newComments']>`
    SELECT c.id, c.body, coalesce(a.name, c.author_user_id, 'system') AS author
    FROM issue_comments c LEFT JOIN agents a ON a.id = c.author_agent_id
    WHERE c.issue_id = ${issue.id}::uuid AND c.author_agent_id IS DISTINCT FROM ${agent.id}::uuid
      AND c.created_at >= ${toldUntil.toISOString()}::timestamptz
    ORDER BY c.position DESC LIMIT ${COMMENTS_IN_BRIEF}`;
  return { lastSummary, newComments: newComments.reverse() };
}
