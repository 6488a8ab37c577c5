import { once } from 'node:events';
import { mkdtemp, rm } from 'node:fs/promises';
import { createServer } from 'node:http';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { McpServer } from '@modelcontextprotocol/sdk/server/mcp.js';
import { StreamableHTTPServerTransport } from '@modelcontextprotocol/sdk/server/streamableHttp.js';
import { onTestFinished } from 'vitest';
import { openSupervisor } from '../processes/harness.ts';
import { type Step, startMockModel } from '../support/mock-model.ts';
import { type CliName, realCli } from '../support/real-clis.ts';
import { ADAPTERS, invoke } from './harness.ts';

export const RUN_TOKEN = 'made-up-run-token';

/** An MCP server with one tool, `ping`, which notes who called it. */
async function startBoard() {
  const callers: unknown[] = [];
  const server = createServer(async (request, response) => {
    const mcp = new McpServer({ name: 'board', version: '1' });
    mcp.registerTool('ping', { description: 'Answers pong.' }, () => {
      callers.push(request.headers.authorization);
      return { content: [{ type: 'text', text: 'pong' }] };
    });
    const transport = new StreamableHTTPServerTransport({ sessionIdGenerator: undefined });
    await mcp.connect(transport);
    await transport.handleRequest(request, response);
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => server.close().closeAllConnections());
  return { callers, url: `http://127.0.0.1:${server.address().port}/api/mcp` };
}

/** A real CLI under the real supervisor, with the adapter's default permissions. */
export async function realAgent(cli: CliName, script?: Step[], version?: string) {
  const mock = await startMockModel(script);
  const installed = await realCli(cli, mock.url, version);
  onTestFinished(() => Promise.all([mock.close(), installed.remove()]));
  const board = await startBoard();
  const { supervisor } = await openSupervisor();
  const commandLines: string[] = [];
  const adapter = ADAPTERS[cli]({
    run(spec, stopSignal) {
      commandLines.push(spec.args.join(' '));
      return supervisor.run(spec, stopSignal);
    },
  });

  const cwd = await mkdtemp(join(tmpdir(), 'systole-workspace-'));
  onTestFinished(() => rm(cwd, { recursive: true }));
  const { command } = installed.adapterConfig;
  const env = { PATH: process.env.PATH, PAPERCLIP_API_KEY: RUN_TOKEN, ...installed.adapterConfig.env };
  const place = (config = {}, moreEnv = {}) => ({
    cwd,
    env: { ...env, ...moreEnv },
    adapterConfig: adapter.parseConfig({ command, ...config }).config,
  });
  const run = ({ config = {}, env: moreEnv = {}, ...options } = {}) =>
    invoke(adapter, { ...place(config, moreEnv), mcpUrl: board.url, ...options });
  return { ...installed, adapter, mock, board, cwd, commandLines, place, run };
}
