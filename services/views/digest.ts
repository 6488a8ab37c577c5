// What happened in a period, and what waits for a person now.

import type { Attention, Digest } from '../../core/contracts/attention.ts';
import { digestSchema } from '../../core/contracts/attention.ts';
import { formatMicros, microsFromCents } from '../../core/costs/money.ts';
import { LIMITS } from '../../core/limits.ts';
import { truncate } from '../../core/text.ts';
import type { Alert } from '../../prisma/client.ts';
import type { Services } from '../base/services.ts';
import type { WebhookContent } from '../records/alerts/webhook.ts';
import { costCentsOfIssues } from '../records/costs/issue-costs.ts';
import { sumCosts } from '../records/costs/sums.ts';
import { listAttention } from './attention.ts';

const LINES_IN_TEXT = 10;

export async function readDigest(
  services: Services,
  companyId: string,
  since: Date,
  until: Date,
  { includeAttention } = { includeAttention: true },
): Promise<Digest> {
  const { db } = services;
  const period = { gte: since, lte: until };
  const newest = { take: LIMITS.pageSize, orderBy: { position: 'desc' } } as const;
  const [done, merged, attention, failedRuns, runCount, [spend]] = await Promise.all([
    db.issue.findMany({
      where: { companyId, status: 'done', completedAt: period },
      omit: { description: true },
      ...newest,
    }),
    db.codeChange.findMany({
      where: { companyId, state: 'merged', stateSince: period },
      select: { mergeSha: true, pullRequestUrl: true, issue: { omit: { description: true } } },
      orderBy: { stateSince: 'desc' },
      take: LIMITS.pageSize,
    }),
    includeAttention ? listAttention(services, companyId, { limit: LIMITS.pageSize, offset: 0 }) : ([] as Attention[]),
    db.run.findMany({
      where: { companyId, status: { in: ['failed', 'timed_out'] }, finishedAt: period },
      select: {
        ...{ id: true, agentId: true, status: true, errorCode: true, finishedAt: true, issueId: true },
        ...{ agent: { select: { name: true } }, issue: { select: { identifier: true } } },
      },
      ...newest,
    }),
    db.run.count({ where: { companyId, startedAt: period } }),
    sumCosts(db, 'nothing', { companyId, from: since, to: until }),
  ]);
  const issueIds = [
    ...[...done, ...merged.map(({ issue }) => issue)].map(({ id }) => id),
    ...[...attention, ...failedRuns].flatMap(({ issueId }) => issueId ?? []),
  ];
  const costs = await costCentsOfIssues(db, issueIds);
  const costOf = (issueId: string): number => costs.get(issueId) ?? 0;
  const withCost = <Row extends { issueId?: string | null }>(row: Row): Row & { costCents?: number } =>
    row.issueId ? { ...row, costCents: costOf(row.issueId) } : row;
  return {
    since,
    until,
    done: done.map((issue) => ({ ...issue, costCents: costOf(issue.id) })),
    merged: merged.map(({ issue, ...merge }) => ({ ...issue, ...merge, costCents: costOf(issue.id) })),
    attention: attention.map(withCost),
    failedRuns: failedRuns.map((run) =>
      withCost({ ...run, agentName: run.agent.name, issueIdentifier: run.issue?.identifier ?? null }),
    ),
    runCount,
    spendCents: spend?.spend.costCents ?? 0,
  };
}

/** The webhook's content for a `digest` alert. Its dedupe key is the start of its period. */
export async function describeDigest(services: Services, alert: Alert): Promise<WebhookContent> {
  const digest = await readDigest(services, alert.companyId, new Date(alert.dedupeKey), alert.createdAt);
  const { done, merged, attention, failedRuns, runCount, spendCents } = digest;
  const firstOf = (lines: string[]): string[] =>
    lines.slice(0, LINES_IN_TEXT).map((line) => `- ${truncate(line, 200)}`);
  const text = [
    `${alert.message} Runs: ${runCount}, of which ${failedRuns.length} failed. Spend: ${formatMicros(microsFromCents(spendCents))}.`,
    `Done: ${done.length}${merged.length > 0 ? `, merged: ${merged.length}` : ''}`,
    ...firstOf(done.map(({ identifier, title }) => `${identifier} ${title}`)),
    `Waiting for you: ${attention.length}`,
    ...firstOf(
      attention.map(({ issueIdentifier, message }) => (issueIdentifier ? `${issueIdentifier}: ${message}` : message)),
    ),
  ].join('\n');
  return { type: 'digest', data: digestSchema.parse(digest), text };
}
