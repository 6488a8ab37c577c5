CREATE TYPE "routine_status" AS ENUM ('active', 'paused');

CREATE TYPE "concurrency_policy" AS ENUM ('coalesce_if_active', 'skip_if_active', 'always_enqueue');

CREATE TYPE "wait_cause" AS ENUM ('quota', 'outage', 'login');

DROP INDEX "wakes_one_per_key";

ALTER TABLE "companies" ADD COLUMN     "digest" JSONB;

ALTER TABLE "heartbeat_runs" ADD COLUMN     "max_turns_count" INTEGER NOT NULL DEFAULT 0,
ADD COLUMN     "paid_retry_count" INTEGER NOT NULL DEFAULT 0,
ADD COLUMN     "retry_at" TIMESTAMPTZ(3),
ADD COLUMN     "retry_count" INTEGER NOT NULL DEFAULT 0,
ADD COLUMN     "wait_keys" JSONB;

ALTER TABLE "webhooks" ADD COLUMN     "body_filter" JSONB;

ALTER TABLE "issues" ADD COLUMN     "awaits_blockers" BOOLEAN NOT NULL DEFAULT false,
ADD COLUMN     "follow_up_at" TIMESTAMPTZ(3),
ADD COLUMN     "follow_up_run_id" UUID,
ADD COLUMN     "stalled_since" TIMESTAMPTZ(3),
ADD COLUMN     "withdrawn_run_ids" UUID[] DEFAULT ARRAY[]::UUID[];

ALTER TABLE "account_waits" ADD COLUMN     "cause" "wait_cause" NOT NULL DEFAULT 'quota';

ALTER TABLE "alerts" ADD COLUMN     "issue_id" UUID,
ADD COLUMN     "resolved_at" TIMESTAMPTZ(3);

CREATE TABLE "issue_blockers" (
    "company_id" UUID NOT NULL,
    "issue_id" UUID NOT NULL,
    "blocker_id" UUID NOT NULL,

    CONSTRAINT "issue_blockers_pkey" PRIMARY KEY ("issue_id","blocker_id")
);

CREATE TABLE "issue_interactions" (
    "id" UUID NOT NULL,
    "position" BIGSERIAL NOT NULL,
    "company_id" UUID NOT NULL,
    "issue_id" UUID NOT NULL,
    "kind" TEXT NOT NULL,
    "status" TEXT NOT NULL DEFAULT 'pending',
    "title" TEXT,
    "summary" TEXT,
    "payload" JSONB NOT NULL,
    "result" JSONB,
    "idempotency_key" TEXT,
    "created_by_agent_id" UUID,
    "created_by_user_id" TEXT,
    "source_run_id" UUID,
    "resolved_by_user_id" TEXT,
    "resolved_at" TIMESTAMPTZ(3),
    "created_at" TIMESTAMPTZ(3) NOT NULL DEFAULT CURRENT_TIMESTAMP,
    "updated_at" TIMESTAMPTZ(3) NOT NULL DEFAULT CURRENT_TIMESTAMP,

    CONSTRAINT "issue_interactions_pkey" PRIMARY KEY ("id")
);

CREATE TABLE "routines" (
    "id" UUID NOT NULL,
    "position" BIGSERIAL NOT NULL,
    "company_id" UUID NOT NULL,
    "title" TEXT NOT NULL,
    "description" TEXT,
    "assignee_agent_id" UUID,
    "project_id" UUID,
    "priority" "issue_priority" NOT NULL DEFAULT 'medium',
    "status" "routine_status" NOT NULL DEFAULT 'active',
    "concurrency_policy" "concurrency_policy" NOT NULL DEFAULT 'coalesce_if_active',
    "created_at" TIMESTAMPTZ(3) NOT NULL DEFAULT CURRENT_TIMESTAMP,
    "updated_at" TIMESTAMPTZ(3) NOT NULL DEFAULT CURRENT_TIMESTAMP,

    CONSTRAINT "routines_pkey" PRIMARY KEY ("id")
);

CREATE TABLE "routine_triggers" (
    "id" UUID NOT NULL,
    "position" BIGSERIAL NOT NULL,
    "company_id" UUID NOT NULL,
    "routine_id" UUID NOT NULL,
    "cron_expression" TEXT,
    "timezone" TEXT NOT NULL DEFAULT 'UTC',
    "scheme" "webhook_scheme",
    "secret_sealed" TEXT,
    "events" TEXT[] DEFAULT ARRAY[]::TEXT[],
    "body_filter" JSONB,
    "created_at" TIMESTAMPTZ(3) NOT NULL DEFAULT CURRENT_TIMESTAMP,

    CONSTRAINT "routine_triggers_pkey" PRIMARY KEY ("id")
);

CREATE TABLE "routine_runs" (
    "id" UUID NOT NULL,
    "position" BIGSERIAL NOT NULL,
    "company_id" UUID NOT NULL,
    "routine_id" UUID NOT NULL,
    "trigger_id" UUID,
    "source" TEXT NOT NULL,
    "status" TEXT NOT NULL,
    "message" TEXT,
    "linked_issue_id" UUID,
    "dedupe_key" TEXT,
    "created_at" TIMESTAMPTZ(3) NOT NULL DEFAULT CURRENT_TIMESTAMP,

    CONSTRAINT "routine_runs_pkey" PRIMARY KEY ("id")
);

CREATE TABLE "scheduled_tasks" (
    "company_id" UUID NOT NULL,
    "kind" TEXT NOT NULL,
    "subject_id" UUID NOT NULL,
    "due_at" TIMESTAMPTZ(3) NOT NULL,

    CONSTRAINT "scheduled_tasks_pkey" PRIMARY KEY ("subject_id","kind")
);

CREATE INDEX "issue_blockers_blocker_id_idx" ON "issue_blockers"("blocker_id");

CREATE INDEX "issue_blockers_company_id_idx" ON "issue_blockers"("company_id");

CREATE INDEX "issue_interactions_issue_id_position_idx" ON "issue_interactions"("issue_id", "position");

CREATE INDEX "issue_interactions_company_id_status_idx" ON "issue_interactions"("company_id", "status");

CREATE INDEX "routines_company_id_position_idx" ON "routines"("company_id", "position");

CREATE INDEX "routine_triggers_routine_id_idx" ON "routine_triggers"("routine_id");

CREATE INDEX "routine_runs_routine_id_position_idx" ON "routine_runs"("routine_id", "position");

CREATE INDEX "routine_runs_linked_issue_id_idx" ON "routine_runs"("linked_issue_id");

CREATE UNIQUE INDEX "routine_runs_routine_id_dedupe_key_key" ON "routine_runs"("routine_id", "dedupe_key");

CREATE INDEX "scheduled_tasks_due_at_idx" ON "scheduled_tasks"("due_at");

CREATE UNIQUE INDEX "wakes_one_per_key_and_sender" ON "agent_wakeup_requests"("agent_id", "idempotency_key", "requested_by_actor_type", "requested_by_actor_id") WHERE (idempotency_key IS NOT NULL AND status <> 'skipped');

CREATE INDEX "issues_awaiting_blockers" ON "issues"("company_id") WHERE (awaits_blockers);

CREATE INDEX "alerts_issue_id_idx" ON "alerts"("issue_id") WHERE (issue_id IS NOT NULL);

ALTER TABLE "issue_blockers" ADD CONSTRAINT "issue_blockers_issue_id_fkey" FOREIGN KEY ("issue_id") REFERENCES "issues"("id") ON DELETE CASCADE ON UPDATE CASCADE;

ALTER TABLE "issue_blockers" ADD CONSTRAINT "issue_blockers_blocker_id_fkey" FOREIGN KEY ("blocker_id") REFERENCES "issues"("id") ON DELETE CASCADE ON UPDATE CASCADE;

ALTER TABLE "issue_interactions" ADD CONSTRAINT "issue_interactions_issue_id_fkey" FOREIGN KEY ("issue_id") REFERENCES "issues"("id") ON DELETE CASCADE ON UPDATE CASCADE;

ALTER TABLE "routines" ADD CONSTRAINT "routines_company_id_fkey" FOREIGN KEY ("company_id") REFERENCES "companies"("id") ON DELETE CASCADE ON UPDATE CASCADE;

ALTER TABLE "routines" ADD CONSTRAINT "routines_assignee_agent_id_fkey" FOREIGN KEY ("assignee_agent_id") REFERENCES "agents"("id") ON DELETE SET NULL ON UPDATE CASCADE;

ALTER TABLE "routines" ADD CONSTRAINT "routines_project_id_fkey" FOREIGN KEY ("project_id") REFERENCES "projects"("id") ON DELETE SET NULL ON UPDATE CASCADE;

ALTER TABLE "routine_triggers" ADD CONSTRAINT "routine_triggers_routine_id_fkey" FOREIGN KEY ("routine_id") REFERENCES "routines"("id") ON DELETE CASCADE ON UPDATE CASCADE;

ALTER TABLE "routine_runs" ADD CONSTRAINT "routine_runs_routine_id_fkey" FOREIGN KEY ("routine_id") REFERENCES "routines"("id") ON DELETE CASCADE ON UPDATE CASCADE;

ALTER TABLE "routine_runs" ADD CONSTRAINT "routine_runs_linked_issue_id_fkey" FOREIGN KEY ("linked_issue_id") REFERENCES "issues"("id") ON DELETE SET NULL ON UPDATE CASCADE;

ALTER TABLE "scheduled_tasks" ADD CONSTRAINT "scheduled_tasks_company_id_fkey" FOREIGN KEY ("company_id") REFERENCES "companies"("id") ON DELETE CASCADE ON UPDATE CASCADE;

