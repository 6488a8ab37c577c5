import type { CallToolResult, Tool as Listing } from '@modelcontextprotocol/sdk/types.js';
import { Hono } from 'hono';
import { z } from 'zod';
import { runIdOf } from '../../core/actor.ts';
import { parseInput } from '../../core/contracts/parse.ts';
import { conflict } from '../../core/errors.ts';
import type { JsonObject } from '../../core/json.ts';
import { answerError } from '../errors.ts';
import type { Call } from '../route.ts';
import { serveRoute } from '../serve-route.ts';
import type { Tool } from './tools.ts';

const PARAMETER = /:(\w+)/g;
/** These come from the token, so the model does not give them. */
const IMPLIED = ['companyId', 'runId'];
/** The route still checks these. The model does not need to see them. */
const UNLISTED_KEYWORDS = ['$schema', 'pattern', 'format', 'minLength', 'maxLength', 'minItems', 'maxItems'];

const segment = z.string().regex(/[^.\s]/, 'Expected an id or a name');

function parametersOf({ route }: Tool): z.ZodObject<Record<string, z.ZodString>> {
  const names = (route.path.match(PARAMETER) ?? []).map((name) => name.slice(1));
  return z.object(Object.fromEntries(names.filter((name) => !IMPLIED.includes(name)).map((name) => [name, segment])));
}

export function describeTool(tool: Tool): Listing {
  const { name, description, route, fields } = tool;
  const shape = (route.body instanceof z.ZodObject ? route.body : route.query)?.shape;
  const schema = parametersOf(tool).extend(Object.fromEntries(fields.map((field) => [field, shape?.[field]])));
  const text = JSON.stringify(z.toJSONSchema(schema, { io: 'input', unrepresentable: 'any' }), (key, value) =>
    UNLISTED_KEYWORDS.includes(key) ? undefined : value,
  );
  return { name, description, inputSchema: JSON.parse(text), annotations: { readOnlyHint: route.method === 'GET' } };
}

/** Calls the tool's route in this process with the caller's credentials, so the same rules apply. */
export async function callTool(call: Call, tool: Tool, args: JsonObject): Promise<CallToolResult> {
  const { services, instance, http } = call;
  const fail = (error: unknown, context = http): Response => answerError(error, context, services.logger);
  const app = new Hono()
    .onError(fail)
    .all(tool.route.path, (inner) => serveRoute(tool.route, services, instance, inner));
  const response = await requestFor(call, tool, args).then(app.fetch, fail);
  const text = await response.text();
  if (response.ok) return { content: [{ type: 'text', text }] };
  return { content: [{ type: 'text', text: `${response.status} ${text}` }], isError: true };
}

async function requestFor({ actor, owner, http }: Call, tool: Tool, args: JsonObject): Promise<Request> {
  const { method, path } = tool.route;
  const runId = runIdOf(actor);
  if (!runId && path.includes(':runId')) throw conflict('run_required', 'This tool works only during a run.');
  const values: JsonObject = { ...parseInput(parametersOf(tool), args), companyId: owner.companyId, runId };
  const url = new URL(
    path.replace(PARAMETER, (_, name: string) => encodeURIComponent(String(values[name]))),
    http.req.url,
  );
  const headers = new Headers(http.req.header());
  headers.delete('content-length');
  headers.delete('content-type');
  const body = Object.fromEntries(Object.entries(args).filter(([name]) => !(name in parametersOf(tool).shape)));
  if (method !== 'GET') return new Request(url, { method, headers, body: JSON.stringify(body) });
  for (const [name, value] of Object.entries(args)) url.searchParams.set(name, String(value ?? ''));
  return new Request(url, { headers });
}
