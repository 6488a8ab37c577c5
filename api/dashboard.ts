import { existsSync } from 'node:fs';
import { serveStatic } from '@hono/node-server/serve-static';
import type { Hono, MiddlewareHandler } from 'hono';
import { secureHeaders } from 'hono/secure-headers';

const SELF = ["'self'"];
const NONE = ["'none'"];

/** Nothing inline and nothing from another host, so that text which slipped into the page could still do nothing. */
const headers = secureHeaders({
  contentSecurityPolicy: {
    defaultSrc: NONE,
    scriptSrc: SELF,
    styleSrc: SELF,
    imgSrc: SELF,
    fontSrc: SELF,
    connectSrc: SELF,
    formAction: SELF,
    baseUri: NONE,
    frameAncestors: NONE,
  },
  xFrameOptions: 'DENY',
  // Whether a host is for ever HTTPS is for whoever ends its TLS to say.
  strictTransportSecurity: false,
});

function cacheFor(policy: string): MiddlewareHandler {
  return async (http, next) => {
    await next();
    if (http.res.ok) http.header('Cache-Control', policy);
  };
}

/** Serves the built dashboard. Any path that is no asset gets the page, which routes by itself. */
export function serveDashboard(app: Hono, webPath: string): void {
  if (!existsSync(webPath)) {
    app.get('*', (http) => http.text('The dashboard has not been built. Run "npm run build", then start again.', 503));
    return;
  }
  app.get('*', headers);
  // An asset's name holds a hash of its content.
  app.get(
    '/assets/*',
    cacheFor('public, max-age=31536000, immutable'),
    serveStatic({ root: webPath, precompressed: true }),
    (http) => http.notFound(),
  );
  app.get('*', cacheFor('no-cache'), serveStatic({ root: webPath, path: 'index.html' }));
}
