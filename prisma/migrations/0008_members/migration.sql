CREATE TYPE "member_role" AS ENUM ('viewer', 'operator', 'admin');

CREATE TABLE "members" (
    "id" UUID NOT NULL,
    "position" BIGSERIAL NOT NULL,
    "company_id" UUID NOT NULL,
    "name" TEXT NOT NULL,
    "role" "member_role" NOT NULL,
    "token_hash" TEXT NOT NULL,
    "removed_at" TIMESTAMPTZ(3),
    "created_at" TIMESTAMPTZ(3) NOT NULL DEFAULT CURRENT_TIMESTAMP,

    CONSTRAINT "members_pkey" PRIMARY KEY ("id")
);

CREATE UNIQUE INDEX "members_token_hash_key" ON "members"("token_hash");
CREATE INDEX "members_company_id_position_idx" ON "members"("company_id", "position");
ALTER TABLE "members" ADD CONSTRAINT "members_company_id_fkey" FOREIGN KEY ("company_id") REFERENCES "companies"("id") ON DELETE CASCADE ON UPDATE CASCADE;

ALTER TABLE "board_credentials" ADD COLUMN "member_id" UUID;

CREATE TABLE "team_keys" (
    "company_id" UUID NOT NULL,
    "section" TEXT NOT NULL,
    "key" TEXT NOT NULL,
    "entity_id" UUID NOT NULL,
    "from_env" TEXT,

    CONSTRAINT "team_keys_pkey" PRIMARY KEY ("company_id", "section", "key")
);

ALTER TABLE "team_keys" ADD CONSTRAINT "team_keys_company_id_fkey" FOREIGN KEY ("company_id") REFERENCES "companies"("id") ON DELETE CASCADE ON UPDATE CASCADE;

ALTER TABLE "agents" ADD COLUMN "instructions" TEXT;
