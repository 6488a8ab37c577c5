import * as output from '../../../core/contracts/output.ts';
import { serveMcp } from '../../mcp/server.ts';
import { route } from '../../route.ts';

export const mcpRoutes = [
  route({
    method: 'POST',
    path: '/mcp',
    summary: "The agent's protocol as MCP tools, over streamable HTTP with no session",
    access: 'agent',
    response: output.jsonObject,
    handle: serveMcp,
  }),
  route({
    method: 'GET',
    path: '/mcp',
    summary: 'Answers 405, which tells an MCP client that the server pushes nothing',
    access: 'agent',
    response: output.error,
    async handle({ http }) {
      const error = 'This MCP server opens no stream. POST each message.';
      return http.json({ error, code: 'method_not_allowed' }, 405, { Allow: 'POST' });
    },
  }),
];
