import type { Server } from 'node:http';
import { getRequestListener } from '@hono/node-server';
import { type Context, Hono } from 'hono';
import { Refusal } from '../core/errors.ts';
import type { Services } from '../services/base/services.ts';
import { authenticate } from '../services/records/access/authenticate.ts';

import { credentialsOf, originGuard } from './access.ts';
import { serveDashboard } from './dashboard.ts';
import { answerError } from './errors.ts';
import { Gateway } from './gateway/gateway.ts';
import { onceForEachKey } from './idempotency.ts';
import type { Instance, Route } from './route.ts';
import { routes } from './routes/index.ts';
import { serveRoute } from './serve-route.ts';
import { handleUpgrade } from './upgrade.ts';

/** Call `drain` before the server closes. */
export function serveApi(server: Server, services: Services, instance: Instance): Pick<Gateway, 'drain'> {
  const gateway = new Gateway(services);
  const app = createApp(services, instance, gateway);
  server.on('request', getRequestListener(app.fetch));
  // This fails only when the URL cannot be parsed.
  server.on('upgrade', (request, socket, head) =>
    handleUpgrade(app, request, socket, head).catch(() => socket.destroy()),
  );
  return gateway;
}

function createApp(services: Services, instance: Instance, gateway: Gateway): Hono {
  const app = new Hono({ strict: false });
  app.onError((error, http) => answerError(error, http, services.logger));
  app.use(originGuard(services.settings));
  gateway.mount(app);

  for (const route of routes as Route[]) {
    const serve = (http: Context): Promise<Response> =>
      onceForEachKey(route, services, http, () => serveRoute(route, services, instance, http));
    const serveUnlessHung = (http: Context): Promise<Response> => instance.hangWatch.unlessHung(() => serve(http));
    // The health route must answer while a dependency hangs, so that it can report which one.
    app.on(route.method, `/api${route.path}`, route.path === '/health' ? serve : serveUnlessHung);
  }
  app.all('/api/*', async (http) => {
    await instance.hangWatch.unlessHung(() => authenticate(services, credentialsOf(http)));
    throw new Refusal(
      'not_found',
      'no_such_route',
      `Systole has no route ${http.req.method} ${http.req.path}. GET /api/openapi.json lists all routes.`,
    );
  });
  // This is the default path of Prometheus.
  app.get('/metrics', (http) =>
    app.fetch(new Request(new URL('/api/metrics', http.req.url), { headers: http.req.raw.headers })),
  );
  serveDashboard(app, instance.webPath);
  return app;
}
