// The model gateway. It is not made of route declarations, because it speaks each provider's API and not Systole's.

import type { HttpBindings } from '@hono/node-server';
import { RESPONSE_ALREADY_SENT } from '@hono/node-server/utils/response';
import type { Context, Hono } from 'hono';
import { Refusal } from '../../core/errors.ts';
import {
  gatewayPathOf,
  PROVIDER_NAMES,
  PROVIDERS,
  type Provider,
  type ProviderName,
} from '../../core/gateway/providers.ts';
import type { Services } from '../../services/base/services.ts';
import type { Bookkeeper } from '../../services/use-cases/gateway/bookkeeper.ts';
import { describeError } from '../errors.ts';
import { Exchange, type Target } from './exchange.ts';

/** The statuses that the providers use, and that Systole's own API does not. */
const STATUS_OF_CODE: Record<string, 402 | 502> = { budget_exhausted: 402, provider_unavailable: 502 };

export function serveGateway(app: Hono, services: Services, bookkeeper: Bookkeeper): void {
  for (const provider of PROVIDER_NAMES) {
    app.all(`/api/gateway/${provider}/*`, async (http) => {
      const { incoming, outgoing } = http.env as HttpBindings;
      try {
        await new Exchange(services, bookkeeper, targetOf(http, provider), incoming, outgoing).serve();
      } catch (error) {
        if (outgoing.destroyed) return RESPONSE_ALREADY_SENT;
        const { code, message, ...rest } = describeError(error, http, services.logger);
        const status = STATUS_OF_CODE[code] ?? rest.status;
        if (!outgoing.headersSent) return http.json(PROVIDERS[provider].errorBody({ status, code, message }), status);
        outgoing.destroy();
      }
      return RESPONSE_ALREADY_SENT;
    });
  }
}

function targetOf({ req }: Context, provider: ProviderName): Target {
  const { routes }: Provider = PROVIDERS[provider];
  const route = Object.entries(routes).find(([path]) => req.path === `/api${gatewayPathOf(provider)}${path}`);
  if (route && req.method === 'POST') return { provider, path: route[0] + new URL(req.url).search, format: route[1] };
  const message = `The model gateway serves only POST ${Object.keys(routes).join(' and POST ')} for ${provider}.`;
  throw new Refusal('not_found', 'no_such_route', message);
}
