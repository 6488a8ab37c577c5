import { STATUS_CODES } from 'node:http';
import { z } from 'zod';
import * as output from '../../core/contracts/output.ts';
import { streamMessageSchema } from '../../core/contracts/stream.ts';
import type { JsonObject } from '../../core/json.ts';
import { capitalised } from '../../core/text.ts';
import { type Access, type Route, roleNeededFor } from '../route.ts';
import { errorComponents, errorsOf } from './errors.ts';
import { jsonOf, textOf } from './overrides.ts';
import { fieldsOf, SchemaCatalogue } from './schemas.ts';

const DESCRIPTION = `The schemas show what to send. The server also accepts any letter case in ids and fixed words, \
numbers as text, and unknown fields, which it ignores. It refuses some values that the schemas allow, such as a cron \
expression that does not parse. An agent may tie a change to its run with the header \`X-Paperclip-Run-Id\`.`;

const SECURITY_SCHEMES = {
  board: {
    type: 'http',
    scheme: 'bearer',
    description:
      "The board token, a member's token, or the dashboard's cookie. `x-role` is the lowest role for a route.",
  },
  agent: { type: 'http', scheme: 'bearer', description: 'A run token or an agent key.' },
};

const CALLERS: Record<Access, { schemes: (keyof typeof SECURITY_SCHEMES)[]; note?: string }> = {
  board: { schemes: ['board'] },
  company: { schemes: ['board', 'agent'] },
  owner: { schemes: ['board', 'agent'], note: 'An agent may access only its own resources.' },
  agent: { schemes: ['agent'] },
  public: { schemes: [] },
};

const NEXT_PAGE = { Link: { description: 'The next page, when this one is full', schema: { type: 'string' } } };

/** Builds the OpenAPI 3.1 document from the route declarations. */
export function openApiDocument(routes: Route[], version: string): JsonObject {
  const schemas = new SchemaCatalogue();
  const paths: Record<string, JsonObject> = {};
  for (const route of routes) {
    const path = route.path.replace(/:(\w+)/g, '{$1}');
    paths[path] = { ...paths[path], [route.method.toLowerCase()]: operationOf(route, schemas) };
  }
  schemas.describe(streamMessageSchema, 'output');
  const responses = errorComponents(schemas.describe(output.error, 'output'));
  return {
    openapi: '3.1.0',
    info: { title: 'Systole', version, description: DESCRIPTION },
    servers: [{ url: '/api' }],
    paths,
    components: { schemas: schemas.components(), responses, securitySchemes: SECURITY_SCHEMES },
  };
}

function operationOf(route: Route, schemas: SchemaCatalogue): JsonObject {
  const overrides = route.openApi ?? {};
  const { schemes, note } = CALLERS[route.access];
  const body = route.body && {
    // No body means `{}`.
    required: !route.body.safeParse({}).success,
    content: jsonOf(schemas.describe(route.body, 'input')),
  };
  return {
    operationId: operationIdOf(route),
    tags: [route.path.replace(/^\/companies\/:companyId\//, '/').split('/')[1]],
    summary: route.summary,
    description: overrides.description ?? note,
    security: schemes.map((scheme) => ({ [scheme]: [] })),
    'x-role': schemes.includes('board') ? roleNeededFor(route) : undefined,
    parameters: parametersOf(route),
    requestBody: overrides.requestBody ?? body,
    responses: { ...errorsOf(route), ...(overrides.answers ?? answersOf(route, schemas)) },
  };
}

/** `GET /agents/:agentId/keys` is `getAgentsByAgentIdKeys`. */
function operationIdOf({ method, path }: Route): string {
  return method.toLowerCase() + path.replaceAll(':', 'by-').split(/\W+/).map(capitalised).join('');
}

function parametersOf({ path, query, openApi }: Route): JsonObject[] {
  const schema = { type: 'string' };
  return [
    ...[...path.matchAll(/:(\w+)/g)].map(([, name]) => ({ name, in: 'path', required: true, schema })),
    ...(query ? fieldsOf(query) : []).map((field) => ({
      ...field,
      in: 'query',
      description: field.schema.description,
    })),
    ...Object.entries(openApi?.headers ?? {}).map(([name, description]) => ({
      name,
      in: 'header',
      description,
      schema,
    })),
  ];
}

function answersOf({ status, query, response, openApi }: Route, schemas: SchemaCatalogue): JsonObject {
  const isPaged = query?.shape.before !== undefined && response instanceof z.ZodArray;
  const offersCsv = query?.shape.format?.safeParse('csv').success;
  const content = response instanceof z.ZodString ? textOf('text/plain') : jsonOf(schemas.describe(response, 'output'));
  const answer = {
    headers: isPaged ? NEXT_PAGE : undefined,
    content: { ...content, ...(offersCsv && textOf('text/csv')) },
  };
  const statuses = openApi?.mayCreate ? [200, 201] : [status ?? 200];
  return Object.fromEntries(statuses.map((each) => [each, { description: STATUS_CODES[each], ...answer }]));
}
