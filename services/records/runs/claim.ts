import type { JsonObject } from '../../../core/json.ts';
import type { LogLocation } from '../../../core/runs/log.ts';
import type { ContextWake } from '../../../core/runs/plan.ts';
import { utcMonth } from '../../../core/time.ts';
import type { ChainLink } from '../../../core/wakes/chain.ts';
import type { Agent, Company, Run, Secret, Wake } from '../../../prisma/client.ts';
import { sql } from '../../../prisma/client.ts';
import type { Change } from '../../base/change.ts';
import type { Total } from '../costs/spend.ts';
import { NO_HOLD } from './state.ts';
// The two statements that every claim needs. Each is one round trip.

export type ClaimableRun = Pick<
  Run,
  | ('id' | 'companyId' | 'agentId' | 'issueId' | 'taskKey' | 'status' | 'position' | 'createdAt' | 'holdReason')
  | ('invocationSource' | 'triggerDetail' | 'reason' | 'retryOfRunId' | 'isRetriedByBoard' | 'stopRequest' | 'retryAt')
>;

export type ClaimableWake = ContextWake &
  ChainLink &
  Pick<Wake, 'issueId' | 'requestedByActorType' | 'forceFreshSession'>;

export type ClaimingAgent = Pick<
  Agent,
  | ('id' | 'companyId' | 'name' | 'role' | 'title' | 'capabilities' | 'reportsTo' | 'status' | 'contextMode')
  | ('adapterType' | 'adapterConfig' | 'runtimeConfig' | 'budgetMonthlyCents' | 'failureStreak' | 'instructions')
>;

export interface BeforeClaim {
  run: ClaimableRun;
  wakes: ClaimableWake[];
  agent: ClaimingAgent;
  lastRunFinishedAt: Date | null;
  company: Pick<
    Company,
    'id' | 'name' | 'status' | 'budgetMonthlyCents' | 'budgetDailyCents' | 'timezone' | 'maxConcurrentRuns'
  >;
  secrets: Pick<Secret, 'id' | 'name' | 'valueSealed'>[];
  stateJson: unknown;
  /** The agent's runs that are running or were left open. */
  openRuns: Pick<Run, 'id' | 'status' | 'taskKey'>[];
  totals: Total[];
  isAnyAccountWaiting: boolean;
  /** For a run with no task: whether the agent has an open issue in a project with a repository. */
  hasRepositoryIssue: boolean;
}

export async function readBeforeClaim(
  { runStatement, now }: Change,
  id: string,
  agentId: string,
): Promise<BeforeClaim | undefined> {
  const [row] = await runStatement<ClaimableRun & Pick<BeforeClaim, 'lastRunFinishedAt'> & { rest: BeforeClaim }>(sql`
    SELECT r.id, r.company_id AS "companyId", agent_id AS "agentId", issue_id AS "issueId", task_key AS "taskKey", r.status,
      r.position, r.created_at AS "createdAt", hold_reason AS "holdReason", invocation_source AS "invocationSource",
      trigger_detail AS "triggerDetail", reason, retry_of_run_id AS "retryOfRunId", is_retried_by_board AS "isRetriedByBoard",
      stop_request AS "stopRequest", retry_at AS "retryAt", last_run_finished_at AS "lastRunFinishedAt",
      json_build_object(
        'wakes', ARRAY(
          SELECT json_build_object('id', id, 'source', source, 'triggerDetail', trigger_detail, 'reason', reason, 'payload', payload,
            'requestedAt', to_char(requested_at, 'YYYY-MM-DD"T"HH24:MI:SS.MS"Z"'), 'issueId', issue_id,
            'requestedByActorType', requested_by_actor_type, 'forceFreshSession', force_fresh_session,
            'chainId', chain_id, 'chainDepth', chain_depth, 'chainLength', chain_length)
          FROM agent_wakeup_requests WHERE run_id = r.id ORDER BY position),
        'agent', json_build_object('id', a.id, 'companyId', c.id, 'name', a.name, 'role', role, 'title', title,
          'capabilities', capabilities, 'instructions', instructions, 'reportsTo', reports_to, 'status', a.status, 'contextMode', context_mode,
          'adapterType', a.adapter_type, 'adapterConfig', adapter_config, 'runtimeConfig', runtime_config,
          'budgetMonthlyCents', a.budget_monthly_cents, 'failureStreak', failure_streak),
        'company', json_build_object('id', c.id, 'name', c.name, 'status', c.status, 'budgetDailyCents', budget_daily_cents, 'timezone', timezone,
          'budgetMonthlyCents', c.budget_monthly_cents, 'maxConcurrentRuns', max_concurrent_runs),
        'secrets', ARRAY(SELECT json_build_object('id', id, 'name', name, 'valueSealed', value_sealed) FROM secrets WHERE company_id = c.id),
        'stateJson', (SELECT state_json FROM agent_runtime_state WHERE agent_id = a.id),
        'openRuns', ARRAY(
          SELECT json_build_object('id', id, 'status', status, 'taskKey', task_key) FROM heartbeat_runs
          WHERE agent_id = a.id AND (status = 'running' OR open_until IS NOT NULL)),
        'totals', ARRAY(
          SELECT json_build_object('ownerId', owner_id, 'costMicros', cost_micros) FROM spend_totals
          WHERE owner_id IN (a.id, c.id) AND period = ${utcMonth(now)}),
        'hasRepositoryIssue', r.task_key IS NULL AND EXISTS (
          SELECT FROM issues i JOIN projects p ON p.id = i.project_id
          WHERE i.assignee_agent_id = a.id AND i.status IN ('todo', 'in_progress', 'blocked') AND p.repository IS NOT NULL),
        'isAnyAccountWaiting', EXISTS (SELECT FROM account_waits)
      ) AS rest
    FROM heartbeat_runs r JOIN agents a ON a.id = r.agent_id JOIN companies c ON c.id = r.company_id
    WHERE r.id = ${id} AND a.id = ${agentId}`);
  if (!row) return undefined;
  const { rest, lastRunFinishedAt, ...run } = row;
  return { ...rest, run: { ...run, position: BigInt(run.position) }, lastRunFinishedAt };
}

export type Start = LogLocation &
  Pick<Run, 'issueId' | 'taskKey' | 'workerId' | 'workerBootId' | 'adapterType' | 'account' | 'workspaceIssueId'> &
  Pick<Run, 'tokenHash' | 'sessionIdBefore' | 'continuationAttempt' | 'lastApiCallAt' | 'isProbe' | 'wakeIds'> & {
    chain: ChainLink | undefined;
    waitKeys: JsonObject;
    contextSnapshot: JsonObject;
    /** Set when this run moves the agent's timer. */
    nextHeartbeatAt: Date | null;
  };

/** Marks a run, its wakes and its agent as started. */
export async function markStarted(
  { runStatement, now }: Change,
  run: Pick<Run, 'id' | 'agentId'>,
  start: Start,
): Promise<void> {
  // A hold on the whole agent is over once one of its runs starts.
  await runStatement(sql`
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
      wait_keys = ${JSON.stringify(start.waitKeys)}::jsonb,
      workspace_issue_id = ${start.workspaceIssueId}, token_hash = ${start.tokenHash}, session_id_before = ${start.sessionIdBefore},
      context_snapshot = ${JSON.stringify(start.contextSnapshot)}::jsonb, continuation_attempt = ${start.continuationAttempt},
      last_api_call_at = ${start.lastApiCallAt}
    WHERE id = ${run.id}`);
}
