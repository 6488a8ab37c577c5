import { STATUS_CODES } from 'node:http';
import { z } from 'zod';
import * as output from '../../core/contracts/output.ts';
import type { JsonObject } from '../../core/json.ts';
import type { Access, Route } from '../route.ts';
import { routes } from '../routes/index.ts';
import { errorComponents, errorsOf } from './errors.ts';
import { jsonOf, PARTICULARS, type Particulars, streamMessageSchema, textOf } from './particulars.ts';
import { capitalised, fieldsOf, SchemaCatalogue } from './schemas.ts';

const DESCRIPTION = `The schemas give what to send. The server forgives more: any letter case in ids and fixed words, \
numbers as text, and unknown fields, which it ignores. It also refuses some of what they allow, such as a cron \
expression that does not parse. An agent may tie a change to its run with the header \`X-Paperclip-Run-Id\`.`;

const SECURITY_SCHEMES = {
  board: {
    type: 'http',
    scheme: 'bearer',
    description: "The board token. The dashboard's cookie counts as the same.",
  },
  agent: { type: 'http', scheme: 'bearer', description: 'A run token or an agent key.' },
};

const CALLERS: Record<Access, { schemes: (keyof typeof SECURITY_SCHEMES)[]; note?: string }> = {
  board: { schemes: ['board'] },
  company: { schemes: ['board', 'agent'] },
  owner: { schemes: ['board', 'agent'], note: 'An agent may reach only its own.' },
  agent: { schemes: ['agent'] },
  public: { schemes: [] },
};

const NEXT_PAGE = { Link: { description: 'The next page, when this one is full', schema: { type: 'string' } } };

/** Builds the OpenAPI 3.1 document from the route declarations. */
export function openApiDocument(version: string): JsonObject {
  const schemas = new SchemaCatalogue();
  const paths: Record<string, JsonObject> = {};
  for (const route of routes as Route[]) {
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
  const particulars = (PARTICULARS as Record<string, Particulars>)[`${route.method} ${route.path}`] ?? {};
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
    description: particulars.description ?? note,
    security: schemes.map((scheme) => ({ [scheme]: [] })),
    parameters: parametersOf(route, particulars),
    requestBody: particulars.requestBody ?? body,
    responses: { ...errorsOf(route), ...(particulars.answers ?? answersOf(route, particulars, schemas)) },
  };
}

/** `GET /agents/:agentId/keys` is `getAgentsByAgentIdKeys`. */
function operationIdOf({ method, path }: Route): string {
  return method.toLowerCase() + path.replaceAll(':', 'by-').split(/\W+/).map(capitalised).join('');
}

function parametersOf({ path, query }: Route, { headers = {} }: Particulars): JsonObject[] {
  const schema = { type: 'string' };
  return [
    ...[...path.matchAll(/:(\w+)/g)].map(([, name]) => ({ name, in: 'path', required: true, schema })),
    ...(query ? fieldsOf(query) : []).map((field) => ({
      ...field,
      in: 'query',
      description: field.schema.description,
    })),
    ...Object.entries(headers).map(([name, description]) => ({ name, in: 'header', description, schema })),
  ];
}

function answersOf(
  { status, query, response }: Route,
  { mayCreate }: Particulars,
  schemas: SchemaCatalogue,
): JsonObject {
  const isPaged = query?.shape.before !== undefined && response instanceof z.ZodArray;
  const offersCsv = query?.shape.format?.safeParse('csv').success;
  const content = response instanceof z.ZodString ? textOf('text/plain') : jsonOf(schemas.describe(response, 'output'));
  const answer = {
    headers: isPaged ? NEXT_PAGE : undefined,
    content: { ...content, ...(offersCsv && textOf('text/csv')) },
  };
  const statuses = mayCreate ? [200, 201] : [status ?? 200];
  return Object.fromEntries(statuses.map((each) => [each, { description: STATUS_CODES[each], ...answer }]));
}
