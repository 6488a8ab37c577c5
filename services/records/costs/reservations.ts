// A reservation holds the worst cost of a request from before the gateway sends it until its reply is booked.

import { type Database, type Reservation, sql } from '../../../prisma/client.ts';
import type { Change } from '../../base/change.ts';

export type NewReservation = Omit<Reservation, 'renewedAt' | 'costMicros'> & { costMicros: number };

export async function storeReservation({ runStatement }: Change, reservation: NewReservation): Promise<void> {
  const { id, companyId, agentId, runId, issueId, provider, model, inputTokens, outputTokens, costMicros } =
    reservation;
  await runStatement(sql`
    INSERT INTO cost_reservations (id, company_id, agent_id, run_id, issue_id, provider, model, input_tokens, output_tokens, cost_micros)
    VALUES (${id}, ${companyId}, ${agentId}, ${runId}, ${issueId}, ${provider}, ${model}, ${inputTokens}, ${outputTokens}, ${costMicros})`);
}

/** False if it was removed already. Requests that wait for room are told. */
export async function removeReservation(change: Change, id: string): Promise<boolean> {
  const removed = await change.runStatement(sql`DELETE FROM cost_reservations WHERE id = ${id} RETURNING id`);
  change.notify({ kind: 'settled', companyId: change.companyId });
  return removed.length > 0;
}

export async function renewReservations(db: Database, ids: string[]): Promise<void> {
  if (ids.length === 0) return;
  // A locked row is being booked.
  await db.runStatement(sql`
    UPDATE cost_reservations SET renewed_at = now()
    WHERE id IN (SELECT id FROM cost_reservations WHERE id = ANY(${ids}::uuid[]) FOR UPDATE SKIP LOCKED)`);
}

/** It uses the database's clock, because the processes may be on several hosts. */
export function lapsedReservations(db: Database, lapseMs: number): Promise<NewReservation[]> {
  return db.runStatement(sql`
    SELECT id, company_id AS "companyId", agent_id AS "agentId", run_id AS "runId", issue_id AS "issueId", provider, model,
      input_tokens AS "inputTokens", output_tokens AS "outputTokens", cost_micros::float8 AS "costMicros"
    FROM cost_reservations WHERE renewed_at < now() - ${lapseMs} * interval '1 millisecond' LIMIT 100`);
}

export async function hasUsedGateway({ runStatement }: Change, runId: string, provider: string): Promise<boolean> {
  const requests = await runStatement(sql`
    SELECT FROM cost_reservations WHERE run_id = ${runId} AND provider = ${provider}
    UNION ALL SELECT FROM cost_events WHERE run_id = ${runId} AND provider = ${provider} AND origin = 'gateway' LIMIT 1`);
  return requests.length > 0;
}
