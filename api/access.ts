import type { Context, MiddlewareHandler } from 'hono';
import { getCookie } from 'hono/cookie';
import { type Actor, companyIdOf, requireRole } from '../core/actor.ts';
import { forbidden, notFound } from '../core/errors.ts';
import { toStorableText } from '../core/text.ts';
import type { ServiceSettings, Services } from '../services/base/services.ts';
import type { Credentials } from '../services/records/access/authenticate.ts';
import { findOwner, isResource, type Owner } from '../services/records/access/owners.ts';
import { type Route, roleNeededFor } from './route.ts';

export const NO_OWNER: Owner = { id: '', companyId: '' };

/** Browsers share cookies between ports, so two instances on one host need different names. */
export function sessionCookieName(http: Context): string {
  return `systole_session_${new URL(http.req.url).port}`;
}

export function credentialsOf(http: Context): Credentials {
  const bearer = /^\s*bearer\s+(.*\S)/i.exec(http.req.header('authorization') ?? '')?.[1];
  return {
    token: bearer ?? getCookie(http, sessionCookieName(http)),
    runId: http.req.header('x-paperclip-run-id')?.trim().toLowerCase(),
  };
}

/** Resolves each `:nounId` in the path, and refuses a caller who may not access that resource. */
export async function authorise(
  services: Services,
  actor: Actor,
  route: Route,
  http: Context,
): Promise<{ params: Record<string, string>; owner: Owner }> {
  const { access } = route;
  const isAgent = actor.type === 'agent';
  if (access === 'board' && isAgent) throw forbidden('Only the board may do this. Ask for it with an approval.');
  if (access === 'agent' && !isAgent)
    throw forbidden('This route describes the calling agent. Call it with a run token or an agent key.');
  requireRole(actor, roleNeededFor(route));

  const ownCompanyId = companyIdOf(actor);
  const companyId = ownCompanyId ?? http.req.query('companyId');
  const params: Record<string, string> = {};
  let first: Owner | undefined;
  for (const [name, given] of Object.entries<string>(http.req.param())) {
    const reference = toStorableText(given).trim();
    const noun = name.replace(/Id$/, '');
    params[name] = reference;
    if (!isResource(noun)) continue;
    const owner = await findOwner(
      services,
      noun,
      isAgent && noun === 'agent' && reference === 'me' ? actor.id : reference,
      companyId,
    );
    if (!owner || (first && owner.companyId !== first.companyId)) throw notFound(noun, reference);
    if (ownCompanyId && owner.companyId !== ownCompanyId) throw notFound(noun, reference);
    params[name] = owner.id;
    first ??= owner;
  }
  const owner = first ?? (isAgent ? { id: actor.id, companyId: actor.companyId, agentId: actor.id } : NO_OWNER);
  if (access === 'owner' && isAgent && owner.agentId !== actor.id)
    throw forbidden('This belongs to another agent. An agent may access only its own.');
  return { params, owner };
}

const LOOPBACK = /^(localhost|127(\.\d{1,3}){3}|\[::1\])$/;

function parseUrl(text: string): URL | undefined {
  return URL.canParse(text) ? new URL(text) : undefined;
}

/** The `Host` check stops DNS rebinding. The `Origin` check stops cross-site request forgery. */
export function originGuard({ publicUrl, internalUrl }: ServiceSettings): MiddlewareHandler {
  const hostnames = [publicUrl, internalUrl].map((url) => new URL(url).hostname);
  const publicOrigin = new URL(publicUrl).origin;
  return async (http, next) => {
    const host = parseUrl(`http://${http.req.header('host') ?? new URL(http.req.url).host}`);
    if (!host || !(LOOPBACK.test(host.hostname) || hostnames.includes(host.hostname))) {
      throw forbidden('Systole does not accept this Host header. Set SYSTOLE_PUBLIC_URL to the address that you use.');
    }
    const origin = http.req.header('origin');
    if (origin && origin !== publicOrigin && parseUrl(origin)?.host !== host.host) {
      throw forbidden(
        'Systole does not accept requests from another Origin. Call it from its own dashboard, or from a program.',
      );
    }
    await next();
  };
}
