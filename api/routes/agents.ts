import { z } from 'zod';
import {
  agentPatchSchema,
  agentSchema,
  newAgentSchema,
  orgNodeSchema,
  savedAgentSchema,
} from '../../core/contracts/agents.ts';
import { pageQuery } from '../../core/contracts/input.ts';
import * as output from '../../core/contracts/output.ts';
import { getAgent } from '../../services/records/agents/read.ts';
import { deleteAgents } from '../../services/use-cases/agents/delete.ts';
import { terminateAgent } from '../../services/use-cases/agents/lifecycle.ts';
import { type Move, patchAgent, pauseByHand } from '../../services/use-cases/agents/patch.ts';
import { createAgent, type SavedAgent } from '../../services/use-cases/agents/save.ts';
import { resumeAgent } from '../../services/use-cases/pause/pause.ts';
import type { AgentView } from '../../services/views/agents.ts';
import { listAgents, orgTree, viewAgent } from '../../services/views/agents.ts';
import { type Call, route } from '../route.ts';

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
  route({
    method: 'GET',
    path: '/companies/:companyId/agents',
    summary: 'List agents',
    access: 'company',
    query: pageQuery,
    response: z.array(agentSchema),
    handle: ({ services, actor, params, query }) => listAgents(services, actor, params.companyId, query),
  }),
  route({
    method: 'POST',
    path: '/companies/:companyId/agents',
    summary: 'Create an agent',
    access: 'board',
    body: newAgentSchema,
    status: 201,
    response: savedAgentSchema,
    handle: async (call) => viewSaved(call, await call.change((change) => createAgent(change, call.body))),
  }),
  route({
    method: 'GET',
    path: '/companies/:companyId/org',
    summary: 'The agents as a tree of who reports to whom',
    access: 'company',
    response: z.array(orgNodeSchema),
    handle: ({ services, params }) => orgTree(services, params.companyId),
  }),
  route({
    method: 'GET',
    path: '/agents/:agentId',
    summary: 'Read an agent',
    access: 'company',
    response: agentSchema,
    handle: readAgent,
  }),
  route({
    method: 'PATCH',
    path: '/agents/:agentId',
    summary: 'Change an agent; its two configurations merge as JSON Merge Patch',
    access: 'board',
    body: agentPatchSchema,
    response: savedAgentSchema,
    handle: async (call) =>
      viewSaved(call, await call.change((change) => patchAgent(change, call.params.agentId, call.body))),
  }),
  route({
    method: 'DELETE',
    path: '/agents/:agentId',
    summary: 'Stop an agent, and delete it with its runs, wakes, sessions, keys and logs',
    access: 'board',
    response: output.ok,
    async handle({ services, actor, owner }) {
      await deleteAgents(services, actor, [owner]);
      return output.OK;
    },
  }),
  route({
    method: 'POST',
    path: '/agents/:agentId/pause',
    summary: 'Stop the running process, and hold queued runs until the resume',
    access: 'board',
    response: agentSchema,
    handle: transition(pauseByHand),
  }),
  route({
    method: 'POST',
    path: '/agents/:agentId/resume',
    summary: 'Resume an agent, with the wakes that the pause held back',
    access: 'board',
    response: agentSchema,
    handle: transition(resumeAgent),
  }),
  route({
    method: 'POST',
    path: '/agents/:agentId/terminate',
    summary: "Cancel all of an agent's runs, for good",
    access: 'board',
    response: agentSchema,
    handle: transition(terminateAgent),
  }),
];
