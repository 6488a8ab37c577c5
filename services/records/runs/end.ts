// The two statements that every ending needs. Each is one round trip.

import type { Usage } from '../../../core/contracts/runs.ts';
import { found } from '../../../core/errors.ts';
import type { Liveness } from '../../../core/planning/liveness.ts';
import type { LogSummary } from '../../../core/runs/log.ts';
import type { RunReport } from '../../../core/runs/report.ts';
import type { RunOutcome } from '../../../core/vocabulary.ts';
import type { QueuedRun } from '../../../core/wakes/order.ts';
import type { Agent, Run, WakeStatus } from '../../../prisma/client.ts';
import { sql } from '../../../prisma/client.ts';
import type { Change } from '../../base/change.ts';
import { queuedRunsQuery } from '../wakes/queue.ts';
import { NO_HOLD } from './state.ts';

/** The columns of a run that its ending reads. */
export type EndingRun = Pick<
  Run,
  | (
      | 'id'
      | 'companyId'
      | 'agentId'
      | 'issueId'
      | 'taskKey'
      | 'status'
      | 'invocationSource'
      | 'startedAt'
      | 'finishedAt'
    )
  | ('retryCount' | 'paidRetryCount' | 'maxTurnsCount' | 'waitKeys')
  | ('wakeIds' | 'crashCount' | 'continuationAttempt' | 'adapterType' | 'account' | 'isProbe' | 'workspaceIssueId')
  | (
      | 'workerId'
      | 'stopRequest'
      | 'completion'
      | 'resultJson'
      | 'sessionIdBefore'
      | 'sessionIdAfter'
      | 'discardsSession'
    )
>;

export type EndedRun = EndingRun &
  Pick<Run, 'error' | 'errorCode' | 'openUntil'> &
  Partial<Liveness> & { status: RunOutcome; lastUsefulActionAt?: Date | null };

export type EndingAgent = Pick<Agent, 'id' | 'name' | 'status' | 'failureStreak' | 'runtimeConfig'>;

export interface BeforeEnd extends EndingRun, Pick<Run, 'errorCode'> {
  agent: EndingAgent;
  /** One of the issues that the run has checked out. */
  lockedIssueId: string | null;
  hasCompanyLimit: boolean;
  hasDeferredWakes: boolean;
  /** The agent's runs that were queued during this one. Their signals may still wait for the sweep. */
  queuedMeanwhile: QueuedRun[];
}

export async function readBeforeEnd({ runStatement }: Change, runId: string): Promise<BeforeEnd> {
  const [before] = await runStatement<BeforeEnd>(sql`
    SELECT r.id, r.company_id AS "companyId", agent_id AS "agentId", issue_id AS "issueId", task_key AS "taskKey", r.status,
      invocation_source AS "invocationSource", started_at AS "startedAt", finished_at AS "finishedAt", error_code AS "errorCode",
      crash_count AS "crashCount", continuation_attempt AS "continuationAttempt", r.adapter_type AS "adapterType", account,
      is_probe AS "isProbe", workspace_issue_id AS "workspaceIssueId", worker_id AS "workerId", stop_request AS "stopRequest",
      completion, result_json AS "resultJson", session_id_before AS "sessionIdBefore", session_id_after AS "sessionIdAfter",
      discards_session AS "discardsSession", retry_count AS "retryCount", paid_retry_count AS "paidRetryCount",
      max_turns_count AS "maxTurnsCount", wait_keys AS "waitKeys",
      EXISTS (SELECT FROM agent_wakeup_requests WHERE agent_id = r.agent_id AND is_deferred) AS "hasDeferredWakes",
      ARRAY(SELECT id FROM agent_wakeup_requests WHERE run_id = r.id ORDER BY position) AS "wakeIds",
      (SELECT id FROM issues WHERE checkout_run_id = r.id LIMIT 1) AS "lockedIssueId",
      (SELECT max_concurrent_runs IS NOT NULL FROM companies WHERE id = r.company_id) AS "hasCompanyLimit",
      ${queuedRunsQuery(sql`r.agent_id`, sql`r.started_at`)} AS "queuedMeanwhile",
      json_build_object('id', a.id, 'name', a.name, 'status', a.status, 'failureStreak', failure_streak,
                        'runtimeConfig', runtime_config) AS agent
    FROM heartbeat_runs r JOIN agents a ON a.id = r.agent_id WHERE r.id = ${runId}`);
  return found(before, 'run', runId);
}

const WAKE_STATUS_OF: Record<RunOutcome, WakeStatus> = {
  succeeded: 'completed',
  failed: 'failed',
  timed_out: 'failed',
  cancelled: 'cancelled',
};

export interface End {
  report: Pick<RunReport, 'exitCode' | 'signal' | 'runtimeStatePatch'>;
  usage: Usage | undefined;
  log: LogSummary | undefined;
  /** The agent after the run. It is written only if the run had started. */
  agent: EndingAgent;
}

/** Marks a run and its wakes as ended. If the run had started, this also updates its agent and the runtime state. */
export async function markEnded(
  { runStatement, now }: Change,
  run: EndedRun,
  { report, usage, log, agent }: End,
): Promise<void> {
  const hadStarted = run.startedAt !== null;
  // A merged wake stays `coalesced` after a success. After any other outcome, its receipt must show that outcome.
  await runStatement(sql`
    WITH wakes AS (
      UPDATE agent_wakeup_requests SET finished_at = ${now}, error = ${run.error},
        status = CASE WHEN status = 'coalesced' AND ${run.status === 'succeeded'} THEN status ELSE ${WAKE_STATUS_OF[run.status]} END
      WHERE run_id = ${run.id}
    ), agent AS (
      UPDATE agents SET status = ${agent.status}, failure_streak = ${agent.failureStreak}, last_run_finished_at = ${now}, updated_at = ${now}
      WHERE id = ${agent.id} AND ${hadStarted}
    ), runtime_state AS (
      UPDATE agent_runtime_state SET last_run_id = ${run.id}, last_run_status = ${run.status}, last_error = ${run.error},
        state_json = state_json || ${JSON.stringify(report.runtimeStatePatch ?? {})}::jsonb, updated_at = ${now}
      WHERE agent_id = ${agent.id} AND ${hadStarted}
    )
    UPDATE heartbeat_runs SET status = ${run.status}, finished_at = ${now}, updated_at = ${now}, ${NO_HOLD},
      issue_id = ${run.issueId}, open_until = ${run.openUntil}, wake_ids = ${run.wakeIds}::uuid[], session_id_after = ${run.sessionIdAfter},
      exit_code = ${report.exitCode}, signal = ${report.signal}, error = ${run.error}, error_code = ${run.errorCode},
      result_json = ${JSON.stringify(run.resultJson)}::jsonb, usage_json = coalesce(${usage && JSON.stringify(usage)}::jsonb, usage_json),
      liveness_state = ${run.livenessState}, liveness_reason = ${run.livenessReason}, next_action = ${run.nextAction},
      last_useful_action_at = ${run.lastUsefulActionAt},
      log_bytes = coalesce(${log?.logBytes}, log_bytes), log_sha256 = coalesce(${log?.logSha256}, log_sha256),
      log_compressed = coalesce(${log?.logCompressed}, log_compressed),
      stdout_excerpt = coalesce(${log?.stdoutExcerpt}, stdout_excerpt), stderr_excerpt = coalesce(${log?.stderrExcerpt}, stderr_excerpt)
    WHERE id = ${run.id}`);
}
