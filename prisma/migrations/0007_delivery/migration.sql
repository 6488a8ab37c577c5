
CREATE TYPE "change_state" AS ENUM ('working', 'checking', 'reviewing', 'awaiting_merge', 'merging', 'merged', 'needs_board', 'abandoned');

CREATE TYPE "check_subject" AS ENUM ('change', 'merge', 'base');

CREATE TYPE "check_status" AS ENUM ('running', 'passed', 'failed', 'cancelled');

CREATE TYPE "verdict" AS ENUM ('approve', 'request_changes');

ALTER TABLE "projects" ADD COLUMN     "repository" JSONB,
ADD COLUMN     "token_sealed" TEXT;

CREATE TABLE "changes" (
    "issue_id" UUID NOT NULL,
    "company_id" UUID NOT NULL,
    "project_id" UUID,
    "state" "change_state" NOT NULL DEFAULT 'working',
    "state_since" TIMESTAMPTZ(3) NOT NULL DEFAULT CURRENT_TIMESTAMP,
    "problem" TEXT,
    "round" INTEGER NOT NULL DEFAULT 0,
    "branch" TEXT NOT NULL,
    "merge_count" INTEGER NOT NULL DEFAULT 0,
    "base_branch" TEXT,
    "base_sha" TEXT,
    "head_sha" TEXT,
    "commits" JSONB NOT NULL DEFAULT '[]',
    "files" JSONB NOT NULL DEFAULT '[]',
    "author_agent_ids" UUID[] DEFAULT ARRAY[]::UUID[],
    "worker_id" UUID,
    "folder_version" INTEGER NOT NULL DEFAULT 0,
    "collected_version" INTEGER NOT NULL DEFAULT 0,
    "requested_status" "issue_status",
    "last_run_id" UUID,
    "failing_base_sha" TEXT,
    "checks_with_base" BOOLEAN NOT NULL DEFAULT false,
    "reviewer_agent_id" UUID,
    "review_requests" INTEGER NOT NULL DEFAULT 0,
    "released_sha" TEXT,
    "pushed_shas" TEXT[] DEFAULT ARRAY[]::TEXT[],
    "merge_sha" TEXT,
    "pull_request_number" INTEGER,
    "pull_request_url" TEXT,
    "seen_forge_events" TEXT[] DEFAULT ARRAY[]::TEXT[],
    "created_at" TIMESTAMPTZ(3) NOT NULL DEFAULT CURRENT_TIMESTAMP,
    "updated_at" TIMESTAMPTZ(3) NOT NULL DEFAULT CURRENT_TIMESTAMP,

    CONSTRAINT "changes_pkey" PRIMARY KEY ("issue_id")
);

CREATE TABLE "change_diffs" (
    "issue_id" UUID NOT NULL,
    "text" TEXT NOT NULL,

    CONSTRAINT "change_diffs_pkey" PRIMARY KEY ("issue_id")
);

CREATE TABLE "change_checks" (
    "id" UUID NOT NULL,
    "position" BIGSERIAL NOT NULL,
    "company_id" UUID NOT NULL,
    "issue_id" UUID NOT NULL,
    "sha" TEXT NOT NULL,
    "subject" "check_subject" NOT NULL,
    "commands_key" TEXT NOT NULL,
    "status" "check_status" NOT NULL DEFAULT 'running',
    "excerpt" TEXT NOT NULL DEFAULT '',
    "log_store" TEXT NOT NULL,
    "log_ref" TEXT NOT NULL,
    "log_pruned_at" TIMESTAMPTZ(3),
    "created_at" TIMESTAMPTZ(3) NOT NULL DEFAULT CURRENT_TIMESTAMP,
    "finished_at" TIMESTAMPTZ(3),

    CONSTRAINT "change_checks_pkey" PRIMARY KEY ("id")
);

CREATE TABLE "change_reviews" (
    "id" UUID NOT NULL,
    "position" BIGSERIAL NOT NULL,
    "company_id" UUID NOT NULL,
    "issue_id" UUID NOT NULL,
    "verdict" "verdict" NOT NULL,
    "body" TEXT,
    "sha" TEXT NOT NULL,
    "agent_id" UUID,
    "user_id" TEXT,
    "forge_login" TEXT,
    "created_at" TIMESTAMPTZ(3) NOT NULL DEFAULT CURRENT_TIMESTAMP,

    CONSTRAINT "change_reviews_pkey" PRIMARY KEY ("id")
);

CREATE INDEX "changes_company_id_state_state_since_idx" ON "changes"("company_id", "state", "state_since");

CREATE INDEX "changes_project_id_idx" ON "changes"("project_id");

CREATE INDEX "change_checks_issue_id_position_idx" ON "change_checks"("issue_id", "position");

CREATE INDEX "change_checks_company_id_sha_idx" ON "change_checks"("company_id", "sha");

CREATE INDEX "change_reviews_issue_id_position_idx" ON "change_reviews"("issue_id", "position");

ALTER TABLE "changes" ADD CONSTRAINT "changes_issue_id_fkey" FOREIGN KEY ("issue_id") REFERENCES "issues"("id") ON DELETE CASCADE ON UPDATE CASCADE;

ALTER TABLE "changes" ADD CONSTRAINT "changes_project_id_fkey" FOREIGN KEY ("project_id") REFERENCES "projects"("id") ON DELETE SET NULL ON UPDATE CASCADE;

ALTER TABLE "change_diffs" ADD CONSTRAINT "change_diffs_issue_id_fkey" FOREIGN KEY ("issue_id") REFERENCES "changes"("issue_id") ON DELETE CASCADE ON UPDATE CASCADE;

ALTER TABLE "change_checks" ADD CONSTRAINT "change_checks_issue_id_fkey" FOREIGN KEY ("issue_id") REFERENCES "changes"("issue_id") ON DELETE CASCADE ON UPDATE CASCADE;

ALTER TABLE "change_reviews" ADD CONSTRAINT "change_reviews_issue_id_fkey" FOREIGN KEY ("issue_id") REFERENCES "changes"("issue_id") ON DELETE CASCADE ON UPDATE CASCADE;

