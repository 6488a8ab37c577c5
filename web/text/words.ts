import { capitalised } from '../../core/text.ts';

// Labels for the API's enum values.

const REASONS: Record<string, string> = {
  heartbeat_timer: 'Timer beat',
  issue_assigned: 'Assigned an issue',
  issue_checked_out: 'Given an issue by the board',
  issue_commented: 'New comment',
  issue_comment_mentioned: 'Mentioned in a comment',
  issue_children_completed: 'Child issues finished',
  issue_blockers_resolved: 'Blockers finished',
  issue_monitor_due: 'Follow-up',
  issue_in_other_folder: 'An issue in another folder',
  change_check_failed: 'The check failed',
  change_review_requested: 'Asked for a review',
  change_changes_requested: 'The review asks for changes',
  change_conflict: 'A conflict with the base',
  event_filtered: 'Not one of the chosen events',
  body_filtered: "Does not match the webhook's filter",
  process_lost_retry: 'Retry after a crash',
  run_liveness_continuation: 'Asked to continue',
  busy: 'Already busy',
  missed: 'Missed during downtime',
  no_actionable_work: 'Nothing to do',
  source_disabled: 'This source is switched off',
  loop_detected: 'Agents were waking each other in a loop',
  daily_cap: 'Daily cap reached',
  queue_full: 'Too many wakes waiting',
};

const ERRORS: Record<string, string> = {
  adapter_not_installed: 'Command not found',
  invalid_working_directory: 'Working folder is unusable',
  invalid_config: 'Invalid configuration',
  spawn_failed: 'Could not start',
  timeout: 'Ran out of time',
  silent: 'No output for too long',
  nonzero_exit: 'Exited with an error',
  output_parse_error: 'Unreadable output',
  resume_session_invalid: 'Session could not be resumed',
  auth_failed: 'Login refused',
  quota_exceeded: "Provider's limit reached",
  provider_unavailable: 'Provider did not answer',
  issue_withdrawn: 'Its issue was taken away',
  sandbox_unavailable: 'The sandbox could not start',
  adapter_failed: 'The adapter failed',
  max_turns: 'Too many turns',
  http_error: 'HTTP call failed',
  budget_blocked: 'Stopped by a budget',
  stale_wake: 'No longer needed',
  control_plane_restart: 'Lost in a restart',
};

const WAITS: Record<string, string> = {
  cooldown: 'Cooling down',
  daily_cap: 'At its daily cap',
  quota: "At the provider's limit",
  daily_budget: "Today's budget is spent",
  issue_budget: "The issue's budget is spent",
  outage: 'Waiting for the provider',
  login: 'Waiting for a working login',
  retry: 'Waiting to try again',
  blockers: 'Waiting for blockers',
  merging: 'Waiting for a merge',
  failure_backoff: 'Backing off',
  no_progress_backoff: 'Backing off',
  recovery: 'Waiting for your decision',
  workspace: 'Waiting for its worktree',
  company_inactive: 'The company is not active',
  company_concurrency: 'Waiting for a free slot',
  worker: 'Waiting for a free slot',
};

const NAMES: Record<string, string> = {
  todo: 'To do',
  ceo: 'CEO',
  cto: 'CTO',
  qa: 'QA',
  claude_local: 'Claude Code',
  codex_local: 'Codex',
  acp: 'ACP agent',
  opencode: 'OpenCode',
  gemini: 'Gemini CLI',
  copilot: 'Copilot CLI',
  qwen: 'Qwen Code',
  change_blocked: 'A change needs you',
  process: 'Local program',
  http: 'HTTP service',
  request_board_approval: 'Request',
  hire_agent: 'Hire',
  needs_board: 'Needs you',
  quota_wait: "Provider's limit",
  question_pending: 'Question',
  issue_stalled: 'Stalled issue',
  provider_down: 'Provider is down',
  approve_ceo_strategy: 'Strategy',
  budget_override_required: 'Budget override',
};

function lookUp(words: Record<string, string>, word: string): string | undefined {
  return Object.hasOwn(words, word) ? words[word] : undefined;
}

/** `timed_out`, `timedOut` and `timed.out` all become `Timed out`. */
export function label(word: string): string {
  const spaced = word
    .replace(/([a-z])([A-Z])/g, '$1 $2')
    .replace(/[_.-]+/g, ' ')
    .toLowerCase();
  return lookUp(NAMES, word) ?? capitalised(spaced);
}

/** Why a wake was requested or skipped. Free text is kept as it is. */
export function reasonText(reason: string | null, source: string): string {
  if (!reason) return label(source);
  return lookUp(REASONS, reason) ?? (/^[a-z]+(_[a-z]+)+$/.test(reason) ? label(reason) : reason);
}

export function errorTitle(errorCode: string): string {
  return lookUp(ERRORS, errorCode) ?? label(errorCode);
}

/** A short text for a wait. A reason with no label shows the server's message, or else its own name. */
export function waitInBrief({ reason, message }: { reason: string; message: string }): string {
  return lookUp(WAITS, reason) ?? (message.replace(/\.$/, '') || label(reason));
}
