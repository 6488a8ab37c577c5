import { existsSync } from 'node:fs';
import { serveStatic } from '@hono/node-server/serve-static';
import type { Hono, MiddlewareHandler } from 'hono';
import { secureHeaders } from 'hono/secure-headers';

const SELF = ["'self'"];
const NONE = ["'none'"];

/** Inline code and other hosts are forbidden, so injected text cannot run. */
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
  // The proxy that terminates TLS decides on HSTS.
  strictTransportSecurity: false,
});

function cacheFor(policy: string): MiddlewareHandler {
  return async (http, next) => {
    await next();
    if (http.res.ok) http.header('Cache-Control', policy);
  };
}

/** Every path that is not an asset gets index.html, and the browser does the routing. */
export function serveDashboard(app: Hono, webPath: string): void {
  if (!existsSync(webPath)) {
    app.get('*', (http) => http.text('The dashboard has not been built. Run "npm run build", then start again.', 503));
    return;
  }
  app.get('*', headers);
  // An asset's name contains a hash of its content.
  app.get(
    '/assets/*',
    cacheFor('public, max-age=31536000, immutable'),
    serveStatic({ root: webPath, precompressed: true }),
    (http) => http.notFound(),
  );
  app.get('*', cacheFor('no-cache'), serveStatic({ root: webPath, path: 'index.html' }));
}
