import type { Context } from 'hono';
import type { Services } from '../services/base/services.ts';

/** Points the `Link` header at this same request, with `cursor` in its query. */
export function linkNextPage(http: Context, { settings }: Services, cursor: Record<string, string>): void {
  const next = new URL(http.req.url);
  for (const [name, value] of Object.entries(cursor)) next.searchParams.set(name, value);
  // Behind a TLS proxy the request arrives as plain HTTP. An http:// link would expose the client's token.
  const publicUrl = new URL(settings.publicUrl);
  if (next.host === publicUrl.host) next.protocol = publicUrl.protocol;
  http.header('Link', `<${next.href}>; rel="next"`);
}
