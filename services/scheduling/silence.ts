// A worker enforces the silence limit of the runs that it executes. A run that awaits a callback has no worker, so
// its agent's workflow sets a timer for the limit.
import { asJsonObject } from '../../core/json.ts';
import { policyOf } from '../../core/policy.ts';
import { SECOND_MS } from '../../core/time.ts';
import type { Queries, Run } from '../../prisma/client.ts';
import type { PubSub } from '../base/pubsub.ts';
import { getAgent } from '../records/agents/read.ts';
import { isAwaitingCallback } from '../records/runs/state.ts';

type Watched = Pick<Run, 'agentId' | 'adapterType' | 'status' | 'openUntil' | 'lastApiCallAt'>;

/** When a run that awaits its callback will reach its silence limit, if its service does not call the API before. */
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
