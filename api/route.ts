import type { Context } from 'hono';
import type { z } from 'zod';
import type { Actor } from '../core/actor.ts';
import type { Change } from '../services/base/change.ts';
import type { Services } from '../services/base/services.ts';
import type { Owner } from '../services/records/access/owners.ts';
import type { Instance } from './instance.ts';

/**
 * Who may call a route. Beyond this, every `:nounId` in its path must exist and be of the caller's company.
 *
 * - `board`: the operator alone.
 * - `company`: the board, or any agent of the company.
 * - `owner`: the board, or the agent that the path's resource belongs to.
 * - `agent`: any agent, about itself.
 * - `public`: anyone; the handler does its own checking, and the path is not looked up.
 */
export type Access = 'board' | 'company' | 'owner' | 'agent' | 'public';

export type Method = 'GET' | 'POST' | 'PUT' | 'PATCH' | 'DELETE';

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
  /** Runs `work` in one transaction that locks the owner's company. */
  change<Result>(work: (change: Change) => Promise<Result>): Promise<Result>;
  http: Context;
}

type Parsed<Schema> = Schema extends z.ZodType ? z.output<Schema> : undefined;

export interface Route<
  RouteMethod extends Method = Method,
  Path extends string = string,
  Query extends z.ZodObject | undefined = z.ZodObject | undefined,
  Body extends z.ZodType | undefined = z.ZodType | undefined,
  Answer extends z.ZodType = z.ZodType,
> {
  method: RouteMethod;
  path: Path;
  summary: string;
  access: Access;
  query?: Query;
  body?: Body;
  /** The handler's result is parsed with this schema, which removes every field that it does not name. */
  response: Answer;
  /** 200 unless given. */
  status?: 201 | 202;
  acceptsCompletedRun?: boolean;
  /** To send something other than JSON, return a `Response`. */
  handle(call: Call<NoInfer<Path>, Parsed<Query>, Parsed<Body>>): Promise<z.input<Answer> | Response>;
}

/** Declares a route. Access checks, validation, OpenAPI and the dashboard's types all come from this one place. */
export function route<
  const RouteMethod extends Method,
  const Path extends string,
  Answer extends z.ZodType,
  Query extends z.ZodObject | undefined = undefined,
  Body extends z.ZodType | undefined = undefined,
>(definition: Route<RouteMethod, Path, Query, Body, Answer>): Route<RouteMethod, Path, Query, Body, Answer> {
  return definition;
}
