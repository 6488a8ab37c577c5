import { z } from 'zod';
import { agentKeySchema } from '../../../core/contracts/agents.ts';
import * as input from '../../../core/contracts/input.ts';
import * as output from '../../../core/contracts/output.ts';
import { createAgentKey, listAgentKeys, revokeAgentKey } from '../../../services/records/access/agent-keys.ts';
import { route } from '../../route.ts';

export const agentKeyRoutes = [
  route('POST /agents/:agentId/keys', {
    summary: 'Create an API key for the agent; its token is shown only once',
    access: 'board',
    body: z.object({ name: input.name.default('default') }),
    status: 201,
    response: agentKeySchema.extend({ token: z.string() }),
    handle: ({ params, body, change }) => change((change) => createAgentKey(change, params.agentId, body.name)),
  }),
  route('GET /agents/:agentId/keys', {
    summary: "List an agent's keys",
    access: 'board',
    query: input.pageQuery,
    response: z.array(agentKeySchema),
    handle: ({ services, owner, query }) => listAgentKeys(services, owner, query),
  }),
  route('DELETE /agents/:agentId/keys/:keyId', {
    summary: 'Revoke a key',
    access: 'board',
    response: output.ok,
    handle: ({ params, change }) => change((change) => revokeAgentKey(change, params.agentId, params.keyId)),
  }),
];
