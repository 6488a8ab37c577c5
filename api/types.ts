// The API's types, for the dashboard. Nothing here exists at run time.
import type { z } from 'zod';
import type { ParamsOf, Route } from './route.ts';
import type { routes } from './routes/index.ts';

type InputOf<Schema> = Schema extends z.ZodType ? z.input<Schema> : undefined;

type Describe<Each> =
  Each extends Route<infer Name, infer Query, infer Body, infer Answer>
    ? {
        name: Name;
        params: Record<ParamsOf<Name>, string>;
        query: InputOf<Query>;
        body: InputOf<Body>;
        response: z.output<Answer>;
      }
    : never;

/** Every route by its name, such as `Endpoints['GET /agents/:agentId']['response']`. */
export type Endpoints = { [Each in Describe<(typeof routes)[number]> as Each['name']]: Each };
