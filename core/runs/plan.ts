import type { AdapterSession } from '../adapters/protocol.ts';
import type { RepositoryAccess } from '../contracts/repositories.ts';
import type { GatewayAddress } from '../gateway/run-access.ts';
import type { JsonObject } from '../json.ts';
import type { SandboxSettings } from '../sandbox/settings.ts';
import type { WakeSource } from '../vocabulary.ts';

export interface ContextWake {
  id: string;
  source: WakeSource;
  triggerDetail: string | null;
  reason: string | null;
  /** The system's own wakes carry `issueId`, `commentId`, `approvalId`, `approvalStatus` or `issueIds` here. */
  payload: JsonObject | null;
  requestedAt: string;
}

/** What a new run needs to continue an interrupted one. */
export interface Checkpoint {
  runId: string;
  issueId: string | null;
  sessionId: string | null;
  summary: string | null;
  sideEffects: JsonObject[];
}

export interface Continuation {
  attempt: number;
  state: string;
  reason: string;
  summary: string;
}

export interface FatContext {
  agent: JsonObject;
  assignedTasks: JsonObject[];
  companyGoals: JsonObject[];
  recentComments: JsonObject[];
  budgetStatus: { companyRemaining: number | null; agentRemaining: number | null };
}

/** The content of `SYSTOLE_CONTEXT_FILE` and of `{{context}}`. */
export interface RunContext extends Partial<FatContext> {
  mode: 'thin' | 'fat';
  agentId: string;
  companyId: string;
  runId: string;
  /** Ends in `/api`. */
  apiBaseUrl: string;
  apiKey: string;
  /** Set for an agent that reaches its model's provider through Systole. */
  gateway?: GatewayAddress;
  issueId: string | null;
  /** Oldest first. */
  wakes: ContextWake[];
  checkpoint?: Checkpoint;
  continuation?: Continuation;
  /** The issue's `continuation-summary` document. */
  continuationSummary?: string;
}

/** A run's place in its project's repository. The author works on the branch. The others get a copy of it. */
export interface RunCheckout {
  role: 'author' | 'reviewer' | 'reader';
  repository: RepositoryAccess;
  branch: string;
  /** Null while the branch has not been read from the author's folder. */
  headSha: string | null;
  isHandedIn: boolean;
}

/** All that a run needs, read from the database when it is claimed, so that executing it needs no database. */
export interface RunPlan {
  run: { id: string; source: WakeSource; triggerDetail: string | null; reason: string | null; startedAt: string };
  company: { id: string; name: string };
  agent: { id: string; name: string; role: string; title: string | null };
  issue: { id: string; identifier: string; title: string; description: string | null; status: string } | null;
  /** Names the git worktree and branch: the issue's own, or the one that it shares. */
  workspaceIssue: { id: string; identifier: string } | null;
  /** Set when the issue's project has a repository. The run then works there, whatever the agent's `cwd`. */
  checkout?: RunCheckout;
  adapterType: string;
  /** As stored: not yet validated or expanded. */
  adapterConfig: JsonObject;
  /** The agent's standing instructions, in Markdown. */
  instructions?: string;
  sandbox?: SandboxSettings;
  context: RunContext;
  /** Every secret of the company, decrypted. The run token stands in for the key of the agent's gateway. */
  secrets: { id: string; name: string; value: string }[];
  session: AdapterSession | null;
  stateJson: JsonObject;
  /** What the last run on this task reported, for a session that starts fresh. */
  lastSummary: string | null;
  /** Comments on the issue that the agent has not been told of, oldest first. */
  newComments: { id: string; author: string; body: string }[];
  budget: { criticalOnly: boolean; remainingUsd: number | null };
}
