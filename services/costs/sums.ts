import type { SpendView } from '../../core/contracts/costs.ts';
import { centsFromMicros } from '../../core/costs/money.ts';
import { Prisma, type Queries } from '../../prisma/client.ts';

export type Dimension = 'agent' | 'project' | 'issue' | 'model';

export interface Selection {
  companyId: string;
  from?: Date;
  to?: Date;
  limit?: number;
}

export interface Group {
  /** Empty for the spend that has no project, or no issue. */
  key: string;
  spend: SpendView;
}

const KEYS: Record<Dimension | 'day' | 'nothing', string> = {
  agent: 'agent_id::text',
  project: "coalesce(project_id::text, '')",
  issue: "coalesce(issue_id::text, '')",
  model: 'to_json(ARRAY[provider, model])::text',
  day: "(occurred_at AT TIME ZONE 'UTC')::date::text",
  nothing: "''::text",
};

export async function sumCosts(
  db: Queries,
  by: keyof typeof KEYS,
  { companyId, from = new Date(0), to = new Date('9999'), limit }: Selection,
): Promise<Group[]> {
  const rows = await db.$queryRaw<({ key: string } & SpendView)[]>`
    SELECT ${Prisma.raw(KEYS[by])} AS key, count(*)::float8 AS "eventCount", sum(cost_micros)::float8 AS "costCents",
      sum(CASE cost_basis WHEN 'estimated' THEN cost_micros ELSE 0 END)::float8 AS "estimatedCents",
      sum(CASE origin WHEN 'assessment' THEN cost_micros ELSE 0 END)::float8 AS "assessmentCents",
      sum(CASE cost_basis WHEN 'unknown' THEN input_tokens + cached_input_tokens + cache_write_tokens + output_tokens ELSE 0 END)::float8 AS "unpricedTokens",
      sum(input_tokens)::float8 AS "inputTokens", sum(cached_input_tokens)::float8 AS "cachedInputTokens",
      sum(cache_write_tokens)::float8 AS "cacheWriteTokens", sum(output_tokens)::float8 AS "outputTokens"
    FROM cost_events
    WHERE company_id = ${companyId}::uuid
      AND occurred_at BETWEEN ${from.toISOString()}::timestamptz AND ${to.toISOString()}::timestamptz
    GROUP BY 1 ORDER BY ${Prisma.raw(by === 'day' ? '1' : '3 DESC, 1')} LIMIT ${limit ?? null}`;
  return rows.map(({ key, ...sums }) => ({
    key,
    spend: {
      ...sums,
      costCents: centsFromMicros(sums.costCents),
      estimatedCents: centsFromMicros(sums.estimatedCents),
      assessmentCents: centsFromMicros(sums.assessmentCents),
    },
  }));
}

export const NO_SPEND: SpendView = {
  costCents: 0,
  estimatedCents: 0,
  assessmentCents: 0,
  unpricedTokens: 0,
  inputTokens: 0,
  cachedInputTokens: 0,
  cacheWriteTokens: 0,
  outputTokens: 0,
  eventCount: 0,
};
