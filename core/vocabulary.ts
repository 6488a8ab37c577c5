// The enums of the public API. Workflows import this file, so it must not import zod.

export const WAKE_SOURCES = ['on_demand', 'assignment', 'automation', 'timer'] as const;
export type WakeSource = (typeof WAKE_SOURCES)[number];

export const WAKE_STATUSES = ['queued', 'claimed', 'coalesced', 'skipped', 'completed', 'failed', 'cancelled'] as const;

export const RUN_OUTCOMES = ['succeeded', 'failed', 'cancelled', 'timed_out'] as const;
export type RunOutcome = (typeof RUN_OUTCOMES)[number];

export const RUN_STATUSES = ['queued', 'running', ...RUN_OUTCOMES] as const;
export type RunStatus = (typeof RUN_STATUSES)[number];

export const RUN_ERROR_CODES = [
  'adapter_not_installed',
  'invalid_working_directory',
  'invalid_config',
  'spawn_failed',
  'sandbox_unavailable',
  'timeout',
  'silent',
  'cancelled',
  'nonzero_exit',
  'output_parse_error',
  'resume_session_invalid',
  'auth_failed',
  'quota_exceeded',
  'provider_unavailable',
  'max_turns',
  'http_error',
  'budget_blocked',
  'stale_wake',
  'issue_withdrawn',
  'control_plane_restart',
  'adapter_failed',
] as const;
export type RunErrorCode = (typeof RUN_ERROR_CODES)[number];

export const RUN_EVENT_TYPES = ['lifecycle', 'status', 'usage', 'error', 'structured'] as const;
export type RunEventType = (typeof RUN_EVENT_TYPES)[number];

export const STATUS_COLORS = ['neutral', 'blue', 'green', 'yellow', 'red'] as const;
export type StatusColor = (typeof STATUS_COLORS)[number];

export const LOG_STREAMS = ['stdout', 'stderr', 'system'] as const;
export type LogStream = (typeof LOG_STREAMS)[number];

export const AGENT_STATUSES = ['idle', 'running', 'error', 'paused', 'pending_approval', 'terminated'] as const;
export type AgentStatus = (typeof AGENT_STATUSES)[number];

export const ACTOR_TYPES = ['user', 'agent', 'system'] as const;

export const GOAL_LEVELS = ['company', 'team', 'agent', 'task'] as const;
export const GOAL_STATUSES = ['planned', 'active', 'achieved', 'cancelled'] as const;
export const PROJECT_STATUSES = ['backlog', 'planned', 'in_progress', 'completed', 'cancelled'] as const;
export const COMPANY_STATUSES = ['active', 'paused', 'archived'] as const;

export const ISSUE_STATUSES = ['backlog', 'todo', 'in_progress', 'in_review', 'blocked', 'done', 'cancelled'] as const;
export type IssueStatus = (typeof ISSUE_STATUSES)[number];

export const ISSUE_PRIORITIES = ['critical', 'high', 'medium', 'low'] as const;
export type IssuePriority = (typeof ISSUE_PRIORITIES)[number];

export function isClosed(status: IssueStatus): boolean {
  return status === 'done' || status === 'cancelled';
}

export const ALERT_KINDS = [
  'budget_warning',
  'budget_exhausted',
  'quota_wait',
  'loop_detected',
  'runs_failing',
  'no_progress',
  'recovery_needed',
  'needs_attention',
  'approval_pending',
  'question_pending',
  'issue_stalled',
  'provider_down',
  'login_needed',
  'change_blocked',
  'digest',
  'test',
] as const;
export type AlertKind = (typeof ALERT_KINDS)[number];

export const CHANGE_STATES = [
  'working',
  'checking',
  'reviewing',
  'awaiting_merge',
  'merging',
  'merged',
  'needs_board',
  'abandoned',
] as const;
export type ChangeState = (typeof CHANGE_STATES)[number];

export function isSettled(state: ChangeState): boolean {
  return state === 'merged' || state === 'abandoned';
}

export const RECOVERY_STATES = ['pending', 'resumed', 'accepted', 'failed'] as const;

export const LIVENESS_STATES = [
  'failed',
  'completed',
  'blocked',
  'advanced',
  'empty_response',
  'plan_only',
  'needs_followup',
] as const;
export type LivenessState = (typeof LIVENESS_STATES)[number];

export const STREAM_EVENT_TYPES = [
  'agent.status.changed',
  'heartbeat.run.queued',
  'heartbeat.run.started',
  'heartbeat.run.status',
  'heartbeat.run.log',
  'heartbeat.run.finished',
  'heartbeat.beat.skipped',
  'issue.updated',
  'issue.comment.created',
  'activity.appended',
  'alert.raised',
  'alert.resolved',
] as const;
export type StreamEventType = (typeof STREAM_EVENT_TYPES)[number];
