import type { JsonObject } from '../../core/json.ts';
import type { Route } from '../route.ts';
import { jsonOf } from './overrides.ts';

interface ErrorKind {
  status: number;
  name: string;
  description: string;
  headers?: JsonObject;
  isPossibleFor(route: Route): boolean;
}

const RETRY_AFTER = { 'Retry-After': { description: 'Seconds to wait', schema: { type: 'integer' } } };

const isChange = ({ method }: Route): boolean => method !== 'GET';

const ERROR_KINDS: ErrorKind[] = [
  {
    status: 400,
    name: 'Invalid',
    description: 'The input is not valid. `details` names each field.',
    isPossibleFor: (route) => isChange(route) || route.query !== undefined,
  },
  {
    status: 401,
    name: 'Unauthenticated',
    description: 'The credential is missing, unknown, expired or revoked.',
    isPossibleFor: (route) => isChange(route) || route.access !== 'public',
  },
  {
    status: 403,
    name: 'Forbidden',
    description: 'The caller may not do this, or the Host or Origin is not allowed.',
    isPossibleFor: () => true,
  },
  {
    status: 404,
    name: 'NotFound',
    description: 'Something that the request names does not exist, or belongs to another company.',
    isPossibleFor: ({ path }) => path.includes(':'),
  },
  { status: 409, name: 'Conflict', description: 'The current state does not allow it.', isPossibleFor: isChange },
  {
    status: 413,
    name: 'TooLarge',
    description: 'The body is over 2 MiB, or a payload, template or document over 1 MiB.',
    isPossibleFor: (route) => isChange(route) && route.method !== 'DELETE',
  },
  {
    status: 429,
    name: 'TooMany',
    description: 'Too many wakes are waiting for the agent.',
    headers: RETRY_AFTER,
    isPossibleFor: ({ status }) => status === 202,
  },
  {
    status: 503,
    name: 'Unavailable',
    description: 'Systole is starting, or a server that it needs is down.',
    headers: RETRY_AFTER,
    isPossibleFor: () => true,
  },
];

export function errorsOf(route: Route): JsonObject {
  const possible = ERROR_KINDS.filter((kind) => kind.isPossibleFor(route));
  return Object.fromEntries(possible.map(({ status, name }) => [status, { $ref: `#/components/responses/${name}` }]));
}

export function errorComponents(schema: JsonObject): JsonObject {
  const content = jsonOf(schema);
  return Object.fromEntries(
    ERROR_KINDS.map(({ name, description, headers }) => [name, { description, headers, content }]),
  );
}
