import { z } from 'zod';
import {
  agentPatchSchema,
  agentSchema,
  newAgentSchema,
  orgNodeSchema,
  savedAgentSchema,
} from '../../../core/contracts/agents.ts';
import { budgetSchema } from '../../../core/contracts/costs.ts';
import { pageQuery } from '../../../core/contracts/input.ts';
import { identitySchema, inboxRowSchema } from '../../../core/contracts/issues.ts';
import * as output from '../../../core/contracts/output.ts';
import { chainOfCommand, getAgent } from '../../../services/records/agents/read.ts';
import { budgetStandings } from '../../../services/records/costs/spend.ts';
import { readInbox } from '../../../services/scheduling/issue-facts.ts';
import { deleteAgents } from '../../../services/use-cases/agents/delete.ts';
import { terminateAgent } from '../../../services/use-cases/agents/lifecycle.ts';
import { type Move, patchAgent, pauseByHand } from '../../../services/use-cases/agents/patch.ts';
import { createAgent, type SavedAgent, updateAgent } from '../../../services/use-cases/agents/save.ts';
import { setAgentBudget } from '../../../services/use-cases/costs/budgets.ts';
import { priceWarnings } from '../../../services/use-cases/costs/price-warnings.ts';
import { resumeAgent } from '../../../services/use-cases/pause/pause.ts';
import type { AgentView } from '../../../services/views/agents.ts';
import { listAgents, orgTree, viewAgent } from '../../../services/views/agents.ts';
import { type Call, route } from '../../route.ts';

type AgentCall = Omit<Call<'/agents/:agentId'>, 'query' | 'body'>;

async function viewSaved(
  { services, actor }: Pick<Call, 'services' | 'actor'>,
  { agent, warnings }: SavedAgent,
): Promise<AgentView & { warnings: string[] }> {
  return { ...(await viewAgent(services.db, actor, agent)), warnings };
}

async function readAgent({ services: { db }, actor, params }: AgentCall): Promise<AgentView> {
  return viewAgent(db, actor, await getAgent(db, params.agentId));
}

function transition(move: Move): (call: AgentCall) => Promise<AgentView> {
  return (call) =>
    call.change(async (change) => {
      await move(change, await getAgent(change.db, call.params.agentId));
      return viewAgent(change.db, call.actor, await getAgent(change.db, call.params.agentId));
    });
}

export const agentRoutes = [
  // The first match wins, so this must come before `/agents/:agentId`.
  route('GET /agents/me', {
    summary: 'The calling agent, its managers and its budget',
    access: 'agent',
    response: identitySchema,
    async handle({ services: { db }, actor }) {
      const [agent, managers, standings] = await Promise.all([
        getAgent(db, actor.id).then((row) => viewAgent(db, actor, row)),
        chainOfCommand(db, actor.id),
        budgetStandings(db, actor.id, new Date()),
      ]);
      const budget = {
        utilizationPercent: Math.max(standings.agent.utilizationPercent, standings.company.utilizationPercent),
        criticalOnly: standings.agent.isNearlySpent || standings.company.isNearlySpent,
      };
      return { ...agent, chainOfCommand: managers, budget };
    },
  }),
  route('GET /agents/me/inbox-lite', {
    summary: "The calling agent's open issues, in the order in which to take them",
    access: 'agent',
    response: z.array(inboxRowSchema),
    handle: ({ services, actor }) => readInbox(services.db, actor.id),
  }),
  route('GET /companies/:companyId/agents', {
    summary: 'List agents',
    access: 'company',
    query: pageQuery,
    response: z.array(agentSchema),
    handle: ({ services, actor, params, query }) => listAgents(services, actor, params.companyId, query),
  }),
  route('POST /companies/:companyId/agents', {
    summary: 'Create an agent',
    access: 'board',
    body: newAgentSchema,
    status: 201,
    response: savedAgentSchema,
    handle: async (call) => viewSaved(call, await call.change((change) => createAgent(change, call.body))),
  }),
  route('GET /companies/:companyId/org', {
    summary: 'The agents as a tree of who reports to whom',
    access: 'company',
    response: z.array(orgNodeSchema),
    handle: ({ services, params }) => orgTree(services, params.companyId),
  }),
  route('GET /agents/:agentId', {
    summary: 'Read an agent',
    access: 'company',
    response: agentSchema,
    handle: readAgent,
  }),
  route('PATCH /agents/:agentId', {
    summary: 'Change an agent; its two configurations merge as JSON Merge Patch',
    access: 'board',
    body: agentPatchSchema,
    response: savedAgentSchema,
    handle: async (call) =>
      viewSaved(call, await call.change((change) => patchAgent(change, call.params.agentId, call.body))),
  }),
  route('DELETE /agents/:agentId', {
    summary: 'Stop an agent, and delete it with its runs, wakes, sessions, keys and logs',
    access: 'board',
    response: output.ok,
    handle: ({ services, actor, owner }) => deleteAgents(services, actor, [owner]),
  }),
  route('POST /agents/:agentId/pause', {
    summary: 'Stop the running process, and hold queued runs until the resume',
    access: 'board',
    role: 'operator',
    response: agentSchema,
    handle: transition(pauseByHand),
  }),
  route('POST /agents/:agentId/resume', {
    summary: 'Resume an agent and its queued runs',
    access: 'board',
    role: 'operator',
    response: agentSchema,
    handle: transition(resumeAgent),
  }),
  route('POST /agents/:agentId/terminate', {
    summary: 'Stop an agent permanently and cancel its runs',
    access: 'board',
    response: agentSchema,
    handle: transition(terminateAgent),
  }),
  route('PATCH /agents/:agentId/budgets', {
    summary: "Set an agent's monthly budget",
    access: 'board',
    body: budgetSchema,
    response: savedAgentSchema,
    async handle(call) {
      const saved = await call.change(async (change) => {
        const agent = await setAgentBudget(change, call.params.agentId, call.body.budgetMonthlyCents);
        return { agent, warnings: await priceWarnings(change, agent) };
      });
      return viewSaved(call, saved);
    },
  }),
  route('PATCH /agents/:agentId/permissions', {
    summary: "Change an agent's permissions",
    access: 'board',
    body: newAgentSchema.shape.permissions.unwrap(),
    response: agentSchema,
    async handle({ services, actor, params, body, change }) {
      const { agent } = await change((change) => updateAgent(change, params.agentId, { permissions: body }));
      return viewAgent(services.db, actor, agent);
    },
  }),
];
