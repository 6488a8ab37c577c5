ALTER TABLE "companies"
  ADD COLUMN "budget_daily_cents" INTEGER NOT NULL DEFAULT 0,
  ADD COLUMN "timezone" TEXT NOT NULL DEFAULT 'UTC';

ALTER TABLE "issues" ADD COLUMN "budget_cents" INTEGER NOT NULL DEFAULT 0;

ALTER TABLE "heartbeat_runs" ADD COLUMN "closed_at" TIMESTAMPTZ(3);

ALTER TYPE "cost_origin" ADD VALUE 'gateway';

ALTER TABLE "cost_events"
  ADD COLUMN "is_price_guessed" BOOLEAN NOT NULL DEFAULT false,
  ADD COLUMN "is_usage_estimated" BOOLEAN NOT NULL DEFAULT false,
  ADD COLUMN "posted_by" TEXT,
  ADD COLUMN "voided_at" TIMESTAMPTZ(3);

DROP INDEX "cost_events_agent_id_idempotency_key_key";
CREATE UNIQUE INDEX "cost_events_agent_id_idempotency_key_posted_by_key" ON "cost_events"("agent_id", "idempotency_key", "posted_by");

CREATE TABLE "cost_reservations" (
    "id" UUID NOT NULL,
    "company_id" UUID NOT NULL,
    "agent_id" UUID NOT NULL,
    "run_id" UUID NOT NULL,
    "issue_id" UUID,
    "provider" TEXT NOT NULL,
    "model" TEXT NOT NULL,
    "input_tokens" INTEGER NOT NULL,
    "output_tokens" INTEGER NOT NULL,
    "cost_micros" BIGINT NOT NULL,
    "renewed_at" TIMESTAMPTZ(3) NOT NULL DEFAULT CURRENT_TIMESTAMP,

    CONSTRAINT "cost_reservations_pkey" PRIMARY KEY ("id")
);
CREATE INDEX "cost_reservations_company_id_idx" ON "cost_reservations"("company_id");
ALTER TABLE "cost_reservations" ADD CONSTRAINT "cost_reservations_company_id_fkey" FOREIGN KEY ("company_id") REFERENCES "companies"("id") ON DELETE CASCADE ON UPDATE CASCADE;

CREATE TABLE "spent_limits" (
    "company_id" UUID NOT NULL,
    "name" TEXT NOT NULL,
    "owner_id" UUID NOT NULL,
    "period" TEXT NOT NULL,
    "size" DOUBLE PRECISION NOT NULL,
    "created_at" TIMESTAMPTZ(3) NOT NULL DEFAULT CURRENT_TIMESTAMP,

    CONSTRAINT "spent_limits_pkey" PRIMARY KEY ("name","owner_id")
);
ALTER TABLE "spent_limits" ADD CONSTRAINT "spent_limits_company_id_fkey" FOREIGN KEY ("company_id") REFERENCES "companies"("id") ON DELETE CASCADE ON UPDATE CASCADE;

-- The totals that the budgets of an issue and of a day read. Only a day that is not over yet needs its quarters.
INSERT INTO "spend_totals" ("company_id", "owner_id", "period", "cost_micros", "tokens")
SELECT "company_id", "owner_id", "period", sum("cost_micros"),
       sum("input_tokens" + "cached_input_tokens" + "cache_write_tokens" + "output_tokens")
FROM "cost_events", LATERAL (
  SELECT "issue_id", 'ever' WHERE "issue_id" IS NOT NULL
  UNION ALL
  SELECT "company_id", to_char(to_timestamp(floor(extract(epoch FROM "occurred_at") / 900) * 900) AT TIME ZONE 'UTC', '"quarter "YYYY-MM-DD"T"HH24:MI')
  WHERE "occurred_at" > now() - interval '2 days'
) totals ("owner_id", "period")
GROUP BY 1, 2, 3;
