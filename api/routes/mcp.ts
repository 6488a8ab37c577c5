import * as output from '../../core/contracts/output.ts';
import { callTool, describeTool } from '../mcp/call.ts';
import { TOOLS } from '../mcp/tools.ts';
import { jsonOf } from '../openapi/overrides.ts';
import { readJsonBody } from '../request.ts';
import { type Call, route } from '../route.ts';

const ERROR = { $ref: '#/components/schemas/Error' };
const JSON_RPC = { type: ['object', 'array'], description: 'A JSON-RPC 2.0 message, or a batch of them' };

/** The transport requires these headers, but a plain client such as curl does not send them. */
const JSON_BOTH_WAYS = { accept: 'application/json, text/event-stream', 'content-type': 'application/json' };

/** Each request gets a new server, so any API process can answer any message, also after a restart. */
async function serveMcp(call: Call): Promise<Response> {
  const { http, services } = call;
  // Loaded on first use, to keep startup fast.
  const [{ WebStandardStreamableHTTPServerTransport }, { Server }, protocol] = await Promise.all([
    import('@modelcontextprotocol/sdk/server/webStandardStreamableHttp.js'),
    import('@modelcontextprotocol/sdk/server/index.js'),
    import('@modelcontextprotocol/sdk/types.js'),
  ]);
  const server = new Server({ name: 'systole', version: services.settings.version }, { capabilities: { tools: {} } });
  server.setRequestHandler(protocol.ListToolsRequestSchema, () => ({ tools: TOOLS.map(describeTool) }));
  server.setRequestHandler(protocol.CallToolRequestSchema, ({ params }) => {
    const tool = TOOLS.find(({ name }) => name === params.name);
    if (tool) return callTool(call, tool, params.arguments ?? {});
    throw new protocol.McpError(
      protocol.ErrorCode.InvalidParams,
      `There is no tool "${params.name}". Call tools/list to see the tools.`,
    );
  });
  const transport = new WebStandardStreamableHTTPServerTransport({ enableJsonResponse: true });
  await server.connect(transport);
  const request = new Request(http.req.url, { method: 'POST', headers: { ...http.req.header(), ...JSON_BOTH_WAYS } });
  return transport.handleRequest(request, { parsedBody: await readJsonBody(http) });
}

export const mcpRoutes = [
  route('POST /mcp', {
    summary: "The agent's protocol as MCP tools, over streamable HTTP with no session",
    access: 'agent',
    response: output.jsonObject,
    openApi: {
      requestBody: { required: true, content: jsonOf(JSON_RPC) },
      answers: {
        200: { description: 'The JSON-RPC response, or responses.', content: jsonOf(JSON_RPC) },
        202: { description: 'A notification was accepted.' },
        400: { description: 'The body is not JSON, or not JSON-RPC.', content: jsonOf({ anyOf: [ERROR, JSON_RPC] }) },
      },
    },
    handle: serveMcp,
  }),
  route('GET /mcp', {
    summary: 'Answers 405, which tells an MCP client that the server pushes nothing',
    access: 'agent',
    response: output.error,
    openApi: { answers: { 405: { description: 'This server opens no stream.', content: jsonOf(ERROR) } } },
    async handle({ http }) {
      const error = 'This MCP server opens no stream. POST each message.';
      return http.json({ error, code: 'method_not_allowed' }, 405, { Allow: 'POST' });
    },
  }),
];
