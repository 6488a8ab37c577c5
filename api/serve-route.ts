import type { Context } from 'hono';
import { SYSTEM } from '../core/actor.ts';
import { parseInput, unknownKeys } from '../core/contracts/parse.ts';
import { asJsonObject } from '../core/json.ts';
import { changeCompany } from '../services/base/change.ts';
import type { Services } from '../services/base/services.ts';
import { authenticate } from '../services/records/access/authenticate.ts';
import { withProseMasked } from '../services/records/secrets/masking.ts';
import { authorise, credentialsOf, NO_OWNER } from './access.ts';
import { readJsonBody, readQuery } from './request.ts';
import type { Instance, Route } from './route.ts';

export async function serveRoute(
  route: Route,
  services: Services,
  instance: Instance,
  http: Context,
): Promise<Response> {
  const { acceptsCompletedRun, acceptsLateCost } = route;
  const isPublic = route.access === 'public';
  const actor = isPublic
    ? SYSTEM
    : await authenticate(services, { ...credentialsOf(http), acceptsCompletedRun, acceptsLateCost });
  const { params, owner } = isPublic
    ? { params: http.req.param(), owner: NO_OWNER }
    : await authorise(services, actor, route, http);
  const query = route.query && parseInput(route.query, readQuery(http));
  const json = route.body && (await readJsonBody(http));
  const sent = route.body && parseInput(route.body, json);
  const body =
    actor.type === 'agent' ? await withProseMasked(services, actor.id, credentialsOf(http).token ?? '', sent) : sent;

  const result = await route.handle({
    services,
    instance,
    actor,
    params,
    owner,
    query,
    body,
    unknownFields: () => (route.body ? unknownKeys(route.body, json) : []),
    change: (work) => changeCompany(services, actor, owner.companyId, work),
    http,
  });
  if (result instanceof Response) return result;
  if (route.query?.shape.before && Array.isArray(result) && result.length === query?.limit)
    linkNextPage(http, services, { before: String(asJsonObject(result.at(-1)).id) });
  return http.json(route.response.parse(result) as object, route.status ?? 200);
}

/** Points the `Link` header at this same request, with `cursor` in its query. */
export function linkNextPage(http: Context, { settings }: Services, cursor: Record<string, string>): void {
  const next = new URL(http.req.url);
  // A cursor already says where the next page begins.
  next.searchParams.delete('offset');
  for (const [name, value] of Object.entries(cursor)) next.searchParams.set(name, value);
  // Behind a TLS proxy the request arrives as plain HTTP. An http:// link would expose the client's token.
  const publicUrl = new URL(settings.publicUrl);
  if (next.host === publicUrl.host) next.protocol = publicUrl.protocol;
  http.header('Link', `<${next.href}>; rel="next"`);
}
