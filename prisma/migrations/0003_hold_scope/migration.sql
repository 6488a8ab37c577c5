CREATE TYPE "hold_scope" AS ENUM ('agent', 'run');

ALTER TABLE "heartbeat_runs" ADD COLUMN "hold_scope" "hold_scope";

UPDATE "heartbeat_runs"
SET "hold_scope" = CASE WHEN "hold_reason" IN ('failure_backoff', 'no_progress_backoff', 'recovery', 'workspace')
                        THEN 'run' ELSE 'agent' END::"hold_scope"
WHERE "status" = 'queued' AND "hold_reason" IS NOT NULL;

CREATE INDEX "heartbeat_runs_status_agent_id_idx" ON "heartbeat_runs"("status", "agent_id");

DROP INDEX "runs_awaiting_recovery";
CREATE INDEX "runs_with_recovery" ON "heartbeat_runs"("company_id", "recovery_state", "issue_id") WHERE (recovery_state IS NOT NULL);
