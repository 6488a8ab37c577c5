import { centsFromMicros } from '../../../core/costs/money.ts';
import { type Database, type Run, sql } from '../../../prisma/client.ts';

export interface RunCost {
  costCents: number;
  isPriceGuessed: boolean;
}

/** By run id, the sum of all the cost events of each run. A run that has none is absent. */
export async function costsOfRuns(db: Database, runs: Pick<Run, 'id' | 'startedAt'>[]): Promise<Map<string, RunCost>> {
  const ids = runs.flatMap(({ id, startedAt }) => (startedAt ? id : []));
  if (ids.length === 0) return new Map();
  const sums = await db.runStatement<{ id: string; micros: number; isPriceGuessed: boolean }>(sql`
    SELECT run_id AS id, sum(cost_micros)::float8 AS micros, bool_or(is_price_guessed) AS "isPriceGuessed"
    FROM cost_events WHERE run_id = ANY(${ids}::uuid[]) AND voided_at IS NULL GROUP BY 1`);
  return new Map(
    sums.map(({ id, micros, isPriceGuessed }) => [id, { costCents: centsFromMicros(micros), isPriceGuessed }]),
  );
}
