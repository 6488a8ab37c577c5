import type { JsonObject } from '../../../core/json.ts';
import type { LogLocation } from '../../../core/runs/log.ts';
import type { ChainLink } from '../../../core/wakes/chain.ts';
import type { Run } from '../../../prisma/client.ts';
import type { Change } from '../../base/change.ts';
import { NO_HOLD } from './state.ts';

export type Start = LogLocation &
  Pick<Run, 'issueId' | 'taskKey' | 'workerId' | 'workerBootId' | 'adapterType' | 'account' | 'workspaceIssueId'> &
  Pick<Run, 'tokenHash' | 'sessionIdBefore' | 'continuationAttempt' | 'lastApiCallAt' | 'isProbe' | 'wakeIds'> & {
    chain: ChainLink | undefined;
    contextSnapshot: JsonObject;
    /** Set when this run moves the agent's timer. */
    nextHeartbeatAt: Date | null;
  };

/** Marks a run, its wakes and its agent as started. It is one statement, because every run waits for it. */
export async function markStarted({ db, now }: Change, run: Pick<Run, 'id' | 'agentId'>, start: Start): Promise<void> {
  // A hold on the whole agent is over once one of its runs starts.
  await db.$executeRaw`
    WITH wakes AS (
      UPDATE agent_wakeup_requests SET claimed_at = ${now}, status = CASE status WHEN 'queued' THEN 'claimed' ELSE status END
      WHERE run_id = ${run.id}
    ), other_runs AS (
      UPDATE heartbeat_runs SET ${NO_HOLD}
      WHERE agent_id = ${run.agentId} AND status = 'queued' AND hold_scope = 'agent' AND id <> ${run.id}
    ), agent AS (
      UPDATE agents SET status = 'running', last_heartbeat_at = ${now}, updated_at = ${now},
        next_heartbeat_at = coalesce(${start.nextHeartbeatAt}, next_heartbeat_at)
      WHERE id = ${run.agentId}
    )
    UPDATE heartbeat_runs SET status = 'running', started_at = ${now}, updated_at = ${now}, ${NO_HOLD},
      issue_id = ${start.issueId}, task_key = ${start.taskKey}, wake_ids = ${start.wakeIds}::uuid[],
      chain_id = ${start.chain?.chainId}, chain_depth = ${start.chain?.chainDepth ?? 0}, chain_length = ${start.chain?.chainLength ?? 0},
      worker_id = ${start.workerId}, worker_boot_id = ${start.workerBootId}, log_store = ${start.logStore}, log_ref = ${start.logRef},
      adapter_type = ${start.adapterType}, account = ${start.account}, is_probe = ${start.isProbe},
      workspace_issue_id = ${start.workspaceIssueId}, token_hash = ${start.tokenHash}, session_id_before = ${start.sessionIdBefore},
      context_snapshot = ${JSON.stringify(start.contextSnapshot)}::jsonb, continuation_attempt = ${start.continuationAttempt},
      last_api_call_at = ${start.lastApiCallAt}
    WHERE id = ${run.id}`;
}
