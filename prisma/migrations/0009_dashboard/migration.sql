ALTER TABLE "alerts" ADD COLUMN "delivery_status" TEXT, ADD COLUMN "delivery_error" TEXT;

CREATE TABLE "keyed_requests" (
    "hash" TEXT NOT NULL,
    "answer_sealed" TEXT,
    "created_at" TIMESTAMPTZ(3) NOT NULL DEFAULT CURRENT_TIMESTAMP,

    CONSTRAINT "keyed_requests_pkey" PRIMARY KEY ("hash")
);

CREATE INDEX "keyed_requests_created_at_idx" ON "keyed_requests"("created_at");
