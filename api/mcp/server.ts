import { readJsonBody } from '../request.ts';
import type { Call } from '../route.ts';
import { callTool, describeTool } from './call.ts';
import { TOOLS } from './tools.ts';

/** The transport requires these headers, but a plain client such as curl does not send them. */
const JSON_BOTH_WAYS = { accept: 'application/json, text/event-stream', 'content-type': 'application/json' };

/** Each request gets a new server, so any API process can answer any message, also after a restart. */
export async function serveMcp(call: Call): Promise<Response> {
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
    throw new protocol.McpError(protocol.ErrorCode.InvalidParams, `There is no tool "${params.name}". Ask tools/list.`);
  });
  const transport = new WebStandardStreamableHTTPServerTransport({ enableJsonResponse: true });
  await server.connect(transport);
  const request = new Request(http.req.url, { method: 'POST', headers: { ...http.req.header(), ...JSON_BOTH_WAYS } });
  return transport.handleRequest(request, { parsedBody: await readJsonBody(http) });
}
