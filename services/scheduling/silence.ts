// A worker watches the silence of the runs that it executes. One that awaits a callback has no worker, so its
// agent's workflow wakes at the limit instead.
import { asJsonObject } from '../../core/json.ts';
import { policyOf } from '../../core/policy.ts';
import { SECOND_MS } from '../../core/time.ts';
import type { Queries, Run } from '../../prisma/client.ts';
import type { PubSub } from '../base/pubsub.ts';
import { getAgent } from '../records/agents/read.ts';
import { isAwaitingCallback } from '../records/runs/state.ts';

type Watched = Pick<Run, 'agentId' | 'adapterType' | 'status' | 'openUntil' | 'lastApiCallAt'>;

/** When a run that awaits its callback will have been silent for too long, unless its service calls the API first. */
export async function maybeSilenceLimit(
  db: Queries,
  pubsub: PubSub,
  run: Watched,
): Promise<{ limitSec: number; atMs: number } | undefined> {
  if (!run.lastApiCallAt || !isAwaitingCallback(run)) return undefined;
  const agent = await getAgent(db, run.agentId);
  const config = agent.adapterType === run.adapterType ? agent.adapterConfig : policyOf(agent).fallback?.adapterConfig;
  const limitSec = Number(asJsonObject(config).silenceTimeoutSec);
  // A service could not call while Systole or PostgreSQL was down.
  const heardAtMs = Math.max(run.lastApiCallAt.getTime(), pubsub.connectedSinceMs());
  return limitSec > 0 ? { limitSec, atMs: Math.ceil(heardAtMs + limitSec * SECOND_MS) } : undefined;
}
