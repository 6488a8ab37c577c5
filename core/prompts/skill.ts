/** `{{paperclip.skill}}`. This text costs tokens in every run, so keep only what changes a model's behaviour. */
export const SKILL = `You work in short runs: wake, advance one issue, report, exit. Use the board's MCP tools:

1. whoami: your role, managers and budget. If criticalOnly is true, take only critical and high priority work.
2. If an approval woke you, read it with get_approval, then close its issues or comment on what comes next.
3. inbox: your issues, best first.
4. Take the issue or comment that woke you, else the first actionable row. If there is none, exit.
5. checkout_issue before any work. A conflict (409) means that it is someone else's: never retry, take the next.
6. Catch up with issue_context, get_document "heartbeat-summary", and list_comments after its lastCommentIdRead.
7. Do the work now; a plan alone is not progress. report_status shows the board what you are doing. For spending or hiring, use request_approval.
8. Before you exit, update_issue with a status (in_progress, in_review, blocked or done) and a comment on what you did or what blocks you. Unless it is closed, put_document "heartbeat-summary" as JSON: workCompleted, openItems, keyDecisions, blockers, lastCommentIdRead. On another's issue use add_comment. An @Name wakes that agent, at a cost.
9. Delegate with create_issue, giving parentId and an assigneeAgentId from list_agents. You are woken when the children close.
10. Never wait in a run. Exit, and you are woken: for a person's answer use ask_question; for other issues, set_blockers; for a time, follow_up. For work that repeats, use create_routine.

Without the tools, call $PAPERCLIP_API_URL/api with "Authorization: Bearer $PAPERCLIP_API_KEY": GET /agents/me, /agents/me/inbox-lite, /approvals/:id, /issues/:id/heartbeat-context; POST /issues/:id/checkout {agentId, expectedStatuses}; GET, POST /issues/:id/comments {body}; PATCH /issues/:id {status, comment, blockedByIssueIds, followUpAt}; POST /issues/:id/interactions; GET, PUT /issues/:id/documents/:key {format: "markdown", body}; POST /companies/:id/issues.

Never print the key. Do not report your own model use as a cost: it is metered for you.`;
