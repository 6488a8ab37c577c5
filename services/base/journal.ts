import type { Tally } from '../../core/counters.ts';
import type { JsonObject } from '../../core/json.ts';
import type { TimelineEntry } from '../../core/runs/report.ts';
import { Prisma, sql } from '../../prisma/client.ts';
import { END_OF_DELIVERY, type Envelope } from './outbox.ts';
import { CHANNEL, type Notification } from './pubsub.ts';

/** What a change appends in addition to its own rows. */
export interface Journal {
  activity: JsonObject[];
  timeline: (TimelineEntry & { runId: string })[];
  sideEffects: { runId: string; isSubstantial: boolean; effect: JsonObject }[];
  events: { type: string; entityType: string; entityId: string; payload: JsonObject }[];
  messages: (Envelope & { isUrgent: boolean })[];
  notifications: Notification[];
  tallies: Tally[];
}

export function emptyJournal(): Journal {
  return { activity: [], timeline: [], sideEffects: [], events: [], messages: [], notifications: [], tallies: [] };
}

/** The insert for each kind of entry. One with no entries is left out, because it would still open its table. */
const PARTS: Record<Exclude<keyof Journal, 'notifications'>, (entries: Prisma.Sql) => Prisma.Sql> = {
  activity: (entries) => sql`activity AS (
    INSERT INTO activity_log (id, company_id, actor_type, actor_id, action, entity_type, entity_id, agent_id, run_id, details, created_at)
    SELECT (e->>'id')::uuid, company_id, (e->>'actorType')::actor_type, e->>'actorId', e->>'action', e->>'entityType',
           e->>'entityId', (e->>'agentId')::uuid, (e->>'runId')::uuid, e->'details', at
    FROM change, ${entries} e)`,
  timeline: (entries) => sql`timeline AS (
    INSERT INTO heartbeat_run_events (company_id, run_id, seq, event_type, stream, level, color, message, payload, created_at)
    SELECT company_id, (e->>'runId')::uuid,
           (SELECT coalesce(max(seq), 0) FROM heartbeat_run_events WHERE run_id = (e->>'runId')::uuid)
             + row_number() OVER (PARTITION BY e->>'runId' ORDER BY n),
           e->>'eventType', e->>'stream', e->>'level', e->>'color', e->>'message', e->'payload', at
    FROM change, ${entries} WITH ORDINALITY AS entries (e, n))`,
  sideEffects: (entries) => sql`side_effects AS (
    INSERT INTO heartbeat_run_side_effects (company_id, run_id, is_substantial, effect, created_at)
    SELECT company_id, (e->>'runId')::uuid, (e->>'isSubstantial')::boolean, e->'effect', at FROM change, ${entries} e)`,
  messages: (entries) => sql`messages AS (
    INSERT INTO outbox (id, message, due_at)
    SELECT (e->>'id')::uuid, e->'message', CASE WHEN (e->>'isUrgent')::boolean THEN ${END_OF_DELIVERY} ELSE now() END
    FROM ${entries} e)`,
  tallies: (entries) => sql`tallies AS (
    INSERT INTO counters (company_id, name, label, count, sum)
    SELECT company_id, e->>'name', e->>'label', count(*), coalesce(sum((e->>'amount')::float8), 0)
    FROM change, head, ${entries} e GROUP BY 1, 2, 3
    ON CONFLICT (company_id, name, label) DO UPDATE SET count = counters.count + excluded.count, sum = counters.sum + excluded.sum)`,
  events: (entries) => sql`stream AS (
    INSERT INTO stream_events (company_id, event_id, type, entity_type, entity_id, payload, occurred_at)
    SELECT company_id, last_event_id - events + n, e->>'type', e->>'entityType', e->>'entityId', e->'payload', at
    FROM change, head, ${entries} WITH ORDINALITY AS entries (e, n))`,
};

/**
 * This must be the last statement of its transaction, because it locks the company's stream head until the commit.
 * That lock makes event ids commit in order, so a reader with a cursor misses none.
 */
export function journalStatement(companyId: string, now: Date, journal: Journal): Prisma.Sql | undefined {
  if (Object.values(journal).every((entries) => entries.length === 0)) return undefined;
  const { events } = journal;
  const notifications =
    events.length > 0 ? [...journal.notifications, { kind: 'events', companyId }] : journal.notifications;
  const parts = Object.entries(PARTS).flatMap(([name, part]) => {
    const entries = journal[name as keyof typeof PARTS];
    return entries.length > 0 ? part(sql`jsonb_array_elements(${JSON.stringify(entries)}::jsonb)`) : [];
  });
  const change = sql`change AS (
    SELECT ${companyId}::uuid AS company_id, ${now}::timestamptz AS at, ${events.length}::int AS events
  ), head AS (
    INSERT INTO stream_heads (company_id, last_event_id) SELECT company_id, events FROM change WHERE events > 0
    ON CONFLICT (company_id) DO UPDATE SET last_event_id = stream_heads.last_event_id + excluded.last_event_id
    RETURNING last_event_id)`;
  return sql`
    WITH ${Prisma.join([change, ...parts])}
    SELECT pg_notify(${CHANNEL}, notification::text) FROM json_array_elements(${JSON.stringify(notifications)}::json) notification`;
}
