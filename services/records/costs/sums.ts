// `cost_sums` holds the sums of `cost_events` for each UTC day, by agent, project, issue and model. A report reads it
// for whole days. It reads events only for a partial day at the start or the end of its period.
import type { SpendView } from '../../../core/contracts/costs.ts';
import { centsFromMicros } from '../../../core/costs/money.ts';
import { splitAtMidnights, utcDay } from '../../../core/time.ts';
import { Prisma, type Queries } from '../../../prisma/client.ts';

export interface Selection {
  companyId: string;
  /** The period includes both ends. */
  from?: Date;
  to?: Date;
  limit?: number;
}

export interface Group {
  /** Empty for the spend that has no project, or no issue. */
  key: string;
  spend: SpendView;
}

/** An event's key in each dimension. */
const KEYS = {
  agent: 'agent_id::text',
  project: "coalesce(project_id::text, '')",
  issue: "coalesce(issue_id::text, '')",
  model: 'to_json(ARRAY[provider, model])::text',
};

/** What an event adds to each column. */
const MEASURES = {
  event_count: '(voided_at IS NULL)::int',
  input_tokens: 'input_tokens',
  cached_input_tokens: 'cached_input_tokens',
  cache_write_tokens: 'cache_write_tokens',
  output_tokens: 'output_tokens',
  unpriced_tokens:
    "CASE cost_basis WHEN 'unknown' THEN input_tokens + cached_input_tokens + cache_write_tokens + output_tokens ELSE 0 END",
  cost_micros: 'cost_micros',
  estimated_micros: "CASE cost_basis WHEN 'estimated' THEN cost_micros ELSE 0 END",
  assessment_micros: "CASE origin WHEN 'assessment' THEN cost_micros ELSE 0 END",
};

type Sums = Record<keyof typeof MEASURES, number>;

const EVENT_DAY = Prisma.raw("(occurred_at AT TIME ZONE 'UTC')::date");

/** All dimensions have the same totals. The model dimension has the fewest rows. */
const GROUPINGS = {
  agent: { dimension: 'agent', key: 'key', order: 'cost_micros DESC, key' },
  project: { dimension: 'project', key: 'key', order: 'cost_micros DESC, key' },
  issue: { dimension: 'issue', key: 'key', order: 'cost_micros DESC, key' },
  model: { dimension: 'model', key: 'key', order: 'cost_micros DESC, key' },
  day: { dimension: 'model', key: 'day::text', order: 'key' },
  nothing: { dimension: 'model', key: "''::text", order: 'key' },
} as const;

function listOf(table: Record<string, string>, write: (name: string, expression: string) => string): Prisma.Sql {
  return Prisma.raw(
    Object.entries(table)
      .map(([name, expression]) => write(name, expression))
      .join(', '),
  );
}

/** A statement that adds cost events to the sums. Each row of `events` has a `sign`, which is -1 to subtract it. */
export function addToSums(events: Prisma.Sql): Prisma.Sql {
  return Prisma.sql`
    INSERT INTO cost_sums (company_id, dimension, day, key, ${listOf(MEASURES, (column) => column)})
    SELECT company_id, dimension, ${EVENT_DAY}, key, ${listOf(MEASURES, (_, measure) => `sum(sign * (${measure}))`)}
    FROM (${events}) events, LATERAL (VALUES ${listOf(KEYS, (dimension, key) => `('${dimension}', ${key})`)}) keys (dimension, key)
    GROUP BY 1, 2, 3, 4 ORDER BY 1, 2, 3, 4
    ON CONFLICT (company_id, dimension, day, key) DO UPDATE
    SET ${listOf(MEASURES, (column) => `${column} = cost_sums.${column} + excluded.${column}`)}`;
}

export async function sumCosts(db: Queries, by: keyof typeof GROUPINGS, selection: Selection): Promise<Group[]> {
  const { companyId, from, to, limit } = selection;
  const { dimension, key, order } = GROUPINGS[by];
  const { head, days, tail } = splitAtMidnights(from, to);
  const eventsIn = ({ start, end }: typeof head): Prisma.Sql => Prisma.sql`
    SELECT ${EVENT_DAY}, ${Prisma.raw(KEYS[dimension])}, ${listOf(MEASURES, (_, measure) => measure)}
    FROM cost_events WHERE company_id = ${companyId}::uuid AND voided_at IS NULL
      AND occurred_at >= ${start.toISOString()}::timestamptz AND occurred_at < ${end.toISOString()}::timestamptz`;
  const rows = await db.$queryRaw<({ key: string } & Sums)[]>`
    SELECT ${Prisma.raw(key)} AS key, ${listOf(MEASURES, (column) => `sum(${column})::float8 AS ${column}`)}
    FROM (
      SELECT day, key, ${listOf(MEASURES, (column) => column)} FROM cost_sums
      WHERE company_id = ${companyId}::uuid AND dimension = ${Prisma.raw(`'${dimension}'`)} AND event_count > 0
        AND day >= ${utcDay(days.start)}::date AND day < ${utcDay(days.end)}::date
      UNION ALL ${eventsIn(head)}
      UNION ALL ${eventsIn(tail)}
    ) parts
    GROUP BY 1 ORDER BY ${Prisma.raw(order)} LIMIT ${limit ?? null}`;
  return rows.map((row) => ({ key: row.key, spend: viewSpend(row) }));
}

export function viewSpend(sums: Partial<Sums> = {}): SpendView {
  return {
    costCents: centsFromMicros(sums.cost_micros ?? 0),
    estimatedCents: centsFromMicros(sums.estimated_micros ?? 0),
    assessmentCents: centsFromMicros(sums.assessment_micros ?? 0),
    unpricedTokens: sums.unpriced_tokens ?? 0,
    inputTokens: sums.input_tokens ?? 0,
    cachedInputTokens: sums.cached_input_tokens ?? 0,
    cacheWriteTokens: sums.cache_write_tokens ?? 0,
    outputTokens: sums.output_tokens ?? 0,
    eventCount: sums.event_count ?? 0,
  };
}
