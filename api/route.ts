import type { Context } from 'hono';
import type { z } from 'zod';
import type { Actor } from '../core/actor.ts';
import type { Role } from '../core/roles.ts';
import type { Change } from '../services/base/change.ts';
import type { HangWatch } from '../services/base/hang-watch.ts';
import type { Services } from '../services/base/services.ts';
import type { Owner } from '../services/records/access/owners.ts';
import type { OpenApiOverrides } from './openapi/overrides.ts';

/**
 * Who may call a route. In addition, every `:nounId` in the path must exist and belong to the caller's company.
 *
 * - `board`: only people.
 * - `company`: people, or any agent of the company.
 * - `owner`: people, or the agent that the path's resource belongs to.
 * - `agent`: any agent, about itself.
 * - `public`: anyone. The handler does its own checks, and the ids in the path are not resolved.
 */
export type Access = 'board' | 'company' | 'owner' | 'agent' | 'public';

/** A method and a path under `/api`, such as `GET /agents/:agentId`. */
type RouteName = `${'GET' | 'POST' | 'PUT' | 'PATCH' | 'DELETE'} /${string}`;

export type ParamsOf<Path extends string> = Path extends `${string}:${infer Name}/${infer Rest}`
  ? Name | ParamsOf<Rest>
  : Path extends `${string}:${infer Name}`
    ? Name
    : never;

export interface Call<Path extends string = string, Query = unknown, Body = unknown> {
  services: Services;
  instance: Instance;
  actor: Actor;
  /** Resolved ids, in lower case. `me` and an issue's identifier are replaced by the id. */
  params: Record<ParamsOf<Path>, string>;
  /** The first resource in the path, or the calling agent if the path has none. */
  owner: Owner;
  query: Query;
  body: Body;
  /** The paths of the fields in the request's body that the route does not know. */
  unknownFields(): string[];
  /** Runs `work` in one transaction that locks the owner's company. */
  change<Result>(work: (change: Change) => Promise<Result>): Promise<Result>;
  http: Context;
}

type Parsed<Schema> = Schema extends z.ZodType ? z.output<Schema> : undefined;

export interface Route<
  Name extends RouteName = RouteName,
  Query extends z.ZodObject | undefined = z.ZodObject | undefined,
  Body extends z.ZodType | undefined = z.ZodType | undefined,
  Answer extends z.ZodType = z.ZodType,
> {
  name: Name;
  method: string;
  path: string;
  summary: string;
  access: Access;
  /** The lowest role that a person needs. `roleNeededFor` gives the default. */
  role?: Role;
  query?: Query;
  body?: Body;
  /** The handler's result is parsed with this schema, which removes every field that it does not name. */
  response: Answer;
  /** 200 unless given. */
  status?: 201 | 202;
  acceptsCompletedRun?: boolean;
  acceptsLateCost?: boolean;
  openApi?: OpenApiOverrides;
  /** To send something other than JSON, return a `Response`. */
  handle(call: Call<NoInfer<Name>, Parsed<Query>, Parsed<Body>>): Promise<z.input<Answer> | Response>;
}

/** Declares a route. Access checks, validation, OpenAPI and the dashboard's types all come from this one place. */
export function route<
  const Name extends RouteName,
  Answer extends z.ZodType,
  Query extends z.ZodObject | undefined = undefined,
  Body extends z.ZodType | undefined = undefined,
>(
  name: Name,
  definition: Omit<Route<Name, Query, Body, Answer>, 'name' | 'method' | 'path'>,
): Route<Name, Query, Body, Answer> {
  const [method, path] = name.split(' ') as [string, string];
  return { ...definition, name, method, path };
}

/** The defaults are strict: a route that agents may not call is closed to a viewer and an operator, too. */
export function roleNeededFor({ role, access, method, path }: Route): Role {
  if (role) return role;
  // A path with no id belongs to no company, so it is about the whole instance.
  if (access === 'board') return path.includes(':') ? 'admin' : 'board';
  return method === 'GET' ? 'viewer' : 'operator';
}

/** What the API knows of the process that it runs in. */
export interface Instance {
  temporal: { address: string; namespace: string; uiUrl: string | null; cliPath: string | null };
  /** The folder of the built dashboard. */
  webPath: string;
  hangWatch: HangWatch;
  /** The required services that are down now, such as `PostgreSQL`. */
  partsDown(): Promise<string[]>;
}
