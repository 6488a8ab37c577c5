import { readJsonBody } from '../request.ts';
import type { Call } from '../route.ts';
import { callTool, describeTool } from './call.ts';
import { TOOLS } from './tools.ts';

/** The transport insists on these, though it only ever reads and answers JSON. A plain client such as curl sends neither. */
const JSON_BOTH_WAYS = { accept: 'application/json, text/event-stream', 'content-type': 'application/json' };

/** A server for each request, so that any API process can answer any message, before or after a restart. */
export async function serveMcp(call: Call): Promise<Response> {
  const { http, services } = call;
  // Loaded on first use, so that a start does not wait for them.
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
