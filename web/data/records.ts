import type { Answer, Row } from './client.ts';

export type Company = Answer<'GET /companies/:companyId'>;
export type Person = Answer<'GET /me'>;
export type Overview = Answer<'GET /companies/:companyId/overview'>;
export type Activity = Row<'GET /companies/:companyId/activity'>;

export type Agent = Answer<'GET /agents/:agentId'>;
export type AgentName = Row<'GET /companies/:companyId/agent-names'>;
export type RosterAgent = Row<'GET /companies/:companyId/roster'>;
export type Lane = Row<'GET /companies/:companyId/pulse'>;
export type Adapter = Row<'GET /adapters'>;

export type Run = Answer<'GET /heartbeat-runs/:runId'>;
export type RunSummary = Row<'GET /companies/:companyId/heartbeat-runs'>;
export type RunEvent = Row<'GET /heartbeat-runs/:runId/events'>;
export type Ledger = Answer<'GET /heartbeat-runs/:runId/ledger'>;
export type QueueEntry = Ledger['queueSnapshot'][number];

export type Issue = Row<'GET /companies/:companyId/issues'>;
export type IssueDetail = Answer<'GET /issues/:issueId'>;
export type IssueDocument = Row<'GET /issues/:issueId/documents'>;
export type Change = Answer<'GET /issues/:issueId/change'>;
export type Interaction = Row<'GET /issues/:issueId/interactions'>;
export type Attention = Row<'GET /companies/:companyId/attention'>;
export type Routine = Answer<'GET /routines/:routineId'>;
export type Approval = Answer<'GET /approvals/:approvalId'>;
export type Goal = Answer<'GET /goals/:goalId'>;
export type Project = Answer<'GET /projects/:projectId'>;
