import type { MiddlewareHandler } from 'hono';
import { forbidden } from '../core/errors.ts';
import type { ServiceSettings } from '../services/base/services.ts';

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
      throw forbidden('Systole does not answer to this Host. Set SYSTOLE_PUBLIC_URL to the address that you use.');
    }
    const origin = http.req.header('origin');
    if (origin && origin !== publicOrigin && parseUrl(origin)?.host !== host.host) {
      throw forbidden(
        'Systole does not answer pages of another Origin. Call it from its own dashboard, or from a program.',
      );
    }
    await next();
  };
}
