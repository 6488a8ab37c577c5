// A scripted stand-in for the APIs of Anthropic, OpenAI (Responses) and Google, for driving the real CLIs offline.
import { randomUUID } from 'node:crypto';
import { once } from 'node:events';
import { createServer, type IncomingHttpHeaders, type IncomingMessage, type ServerResponse } from 'node:http';
import type { AddressInfo } from 'node:net';
import { json } from 'node:stream/consumers';
import type { ReplyTokens } from '../../core/adapters/protocol.ts';
import { asJsonObject, type JsonObject } from '../../core/json.ts';

/** One reply. Step N answers the request with N tool results after the newest prompt, and the last step repeats. */
export interface Step {
  text?: string;
  /** Calls the CLI's shell tool. */
  shell?: string;
  /** Calls this tool of the MCP server `board`. */
  board?: string;
  /** Calls any tool by the CLI's name for it. */
  tool?: string;
  args?: JsonObject;
  /** The input of one of Codex's free-form tools. */
  input?: string;
  /** Answers with this HTTP error, and bills nothing. */
  status?: number;
  error?: JsonObject;
  headers?: Record<string, string>;
  /** Awaited in mid-reply, after the content and before the closing usage. */
  hold?: () => Promise<unknown>;
  /** Ends the stream after the content: `reset` drops the connection, and an object is sent as the last event. */
  breaksWith?: 'reset' | JsonObject;
  usage?: Partial<ReplyTokens>;
}

export interface ModelRequest {
  headers: IncomingHttpHeaders;
  body: JsonObject;
}

/** What a reply bills unless its step says otherwise: $0.0026 on claude-opus-5-5, $0.0052 on gpt-6.3-astra. */
export const REPLY_TOKENS = { inputTokens: 100, cachedInputTokens: 1000, cacheWriteTokens: 200, outputTokens: 50 };

export async function startMockModel(script: Step[] = [{ text: 'Hello from the mock.' }]) {
  const server = createServer((request, response) => {
    answer(request, response).catch((error) => response.destroy(error));
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');

  const mock = {
    url: `http://127.0.0.1:${(server.address() as AddressInfo).port}`,
    /** Assign to it to change what later requests get. A function picks the script for each request. */
    script: script as Step[] | ((body: JsonObject) => Step[]),
    /** Every request for a reply, refused ones included. */
    requests: [] as ModelRequest[],
    /** A reply is billed in full as it starts, even if the CLI does not read it to the end. */
    billed: { replies: 0, inputTokens: 0, cachedInputTokens: 0, cacheWriteTokens: 0, outputTokens: 0 },
    close: () => new Promise((resolve) => server.close(resolve).closeAllConnections()),
  };

  async function answer(request: IncomingMessage, response: ServerResponse) {
    const stream = STREAMS.get(
      `${request.method} ${request.url?.split('?')[0].replace(/\/models\/.+:/, '/models/*:')}`,
    );
    if (!stream) return refuse(response, { status: 404 });
    const body = asJsonObject(await json(request));
    mock.requests.push({ headers: request.headers, body });
    const steps = typeof mock.script === 'function' ? mock.script(body) : mock.script;
    const step = dueStep((body.messages ?? body.input ?? fromGemini(body)) as JsonObject[], steps);
    if (step.status) return refuse(response, step);

    const tokens = { ...REPLY_TOKENS, ...step.usage };
    mock.billed.replies += 1;
    for (const kind of Object.keys(REPLY_TOKENS)) mock.billed[kind] += tokens[kind];
    response.writeHead(200, { 'content-type': 'text/event-stream', ...step.headers });
    for await (const event of stream(step, tokens, body.model)) {
      if (step.breaksWith && CLOSING_EVENTS.includes(String(event.type))) return breakOff(response, step.breaksWith);
      response.write(frame(event));
    }
    response.end();
  }

  return mock;
}

const CLOSING_EVENTS = ['content_block_stop', 'response.completed'];

const frame = (event: JsonObject) => `${event.type ? `event: ${event.type}\n` : ''}data: ${JSON.stringify(event)}\n\n`;

function breakOff(response: ServerResponse, ending: Step['breaksWith']) {
  if (ending === 'reset') response.write('\n', () => response.destroy());
  else response.end(frame(ending));
}

function dueStep(conversation: JsonObject[], script: Step[]) {
  let toolResults = 0;
  for (const { type, role, content } of conversation) {
    if (String(type).endsWith('_call_output')) toolResults += 1;
    if (role !== 'user') continue;
    const blocks = (typeof content === 'string' ? [{ text: content }] : content) as JsonObject[];
    const results = blocks.filter((block) => block.type === 'tool_result').length;
    // After an interrupted call, Claude Code puts its result and the next prompt in one message.
    const prompts = blocks
      .map(({ text }) => String(text ?? ''))
      .filter((text) => text && !text.startsWith('<system-reminder>'));
    toolResults += results;
    if (prompts.length > 0) toolResults = 0;
  }
  return script[Math.min(toolResults, script.length - 1)];
}

const ERROR_TYPES = {
  400: 'invalid_request_error',
  401: 'authentication_error',
  429: 'rate_limit_error',
  529: 'overloaded_error',
};

function refuse(response: ServerResponse, { status = 500, error, headers }: Step) {
  const body = {
    type: 'error',
    error: { type: ERROR_TYPES[status] ?? 'api_error', message: `mock error ${status}`, ...error },
  };
  response.writeHead(status, { 'content-type': 'application/json', ...headers }).end(JSON.stringify(body));
}

function newId(prefix: string) {
  return `${prefix}_${randomUUID().replaceAll('-', '')}`;
}

async function* anthropicStream(step: Step, tokens: ReplyTokens, model: unknown) {
  const usage = {
    input_tokens: tokens.inputTokens,
    cache_read_input_tokens: tokens.cachedInputTokens,
    cache_creation_input_tokens: tokens.cacheWriteTokens,
    ...(tokens.cacheWrite1hTokens && {
      cache_creation: {
        ephemeral_5m_input_tokens: tokens.cacheWriteTokens - tokens.cacheWrite1hTokens,
        ephemeral_1h_input_tokens: tokens.cacheWrite1hTokens,
      },
    }),
    output_tokens: 1,
  };
  yield {
    type: 'message_start',
    message: { id: newId('msg'), type: 'message', role: 'assistant', model, content: [], usage },
  };

  const name = step.shell ? 'Bash' : step.board ? `mcp__board__${step.board}` : step.tool;
  const blocks = [];
  if (step.text !== undefined)
    blocks.push([
      { type: 'text', text: '' },
      { type: 'text_delta', text: step.text },
    ]);
  if (name) {
    const partial_json = JSON.stringify({ command: step.shell, ...step.args });
    blocks.push([
      { type: 'tool_use', id: newId('toolu'), name, input: {} },
      { type: 'input_json_delta', partial_json },
    ]);
  }
  for (const [index, [content_block, delta]] of blocks.entries()) {
    yield { type: 'content_block_start', index, content_block };
    yield { type: 'content_block_delta', index, delta };
    yield { type: 'content_block_stop', index };
  }

  await step.hold?.();
  yield {
    type: 'message_delta',
    delta: { stop_reason: name ? 'tool_use' : 'end_turn' },
    usage: { output_tokens: tokens.outputTokens },
  };
  yield { type: 'message_stop' };
}

async function* openAiStream(step: Step, tokens: ReplyTokens) {
  const id = newId('resp');
  yield { type: 'response.created', response: { id } };

  const name = step.shell ? 'exec_command' : (step.board ?? step.tool);
  const call = { call_id: newId('call'), name, namespace: step.board && 'mcp__board' };
  const items = [];
  if (step.text !== undefined) {
    items.push({
      type: 'message',
      id: newId('msg'),
      role: 'assistant',
      content: [{ type: 'output_text', text: step.text }],
    });
  }
  if (step.input) items.push({ type: 'custom_tool_call', ...call, input: step.input });
  else if (name)
    items.push({ type: 'function_call', ...call, arguments: JSON.stringify({ cmd: step.shell, ...step.args }) });
  for (const [output_index, item] of items.entries()) yield { type: 'response.output_item.done', output_index, item };

  await step.hold?.();
  const input_tokens = tokens.inputTokens + tokens.cachedInputTokens + tokens.cacheWriteTokens;
  const usage = {
    input_tokens,
    input_tokens_details: { cached_tokens: tokens.cachedInputTokens, cache_write_tokens: tokens.cacheWriteTokens },
    output_tokens: tokens.outputTokens,
    output_tokens_details: { reasoning_tokens: 0 },
    total_tokens: input_tokens + tokens.outputTokens,
  };
  yield { type: 'response.completed', response: { id, usage } };
}

/** Gemini's conversation, in the shape of Anthropic's. */
function fromGemini({ contents }: JsonObject) {
  return (contents as { role: string; parts: JsonObject[] }[]).map(({ role, parts }) => ({
    role,
    content: parts.map((part) => (part.functionResponse ? { type: 'tool_result' } : part)),
  }));
}

async function* geminiStream(step: Step, tokens: ReplyTokens) {
  const name = step.shell ? 'run_shell_command' : step.board ? `mcp_board_${step.board}` : step.tool;
  const parts = [
    ...(step.text === undefined ? [] : [{ text: step.text }]),
    ...(name ? [{ functionCall: { name, args: { command: step.shell, ...step.args } } }] : []),
  ];
  // Google bills nothing extra for writing to its implicit cache, so those tokens are plain input.
  const promptTokenCount = tokens.inputTokens + tokens.cachedInputTokens + tokens.cacheWriteTokens;
  yield { candidates: [{ content: { role: 'model', parts } }], usageMetadata: { promptTokenCount } };

  await step.hold?.();
  const usageMetadata = {
    promptTokenCount,
    cachedContentTokenCount: tokens.cachedInputTokens,
    candidatesTokenCount: tokens.outputTokens,
    totalTokenCount: promptTokenCount + tokens.outputTokens,
  };
  yield { candidates: [{ content: { role: 'model', parts: [{ text: '' }] }, finishReason: 'STOP' }], usageMetadata };
}

const STREAMS = new Map<string, (step: Step, tokens: ReplyTokens, model: unknown) => AsyncIterable<JsonObject>>([
  ['POST /v1/messages', anthropicStream],
  ['POST /v1/responses', openAiStream],
  ['POST /v1beta/models/*:streamGenerateContent', geminiStream],
]);
