// The model gateway. It is not made of route declarations, because it speaks each provider's API and not Systole's.

import { once } from 'node:events';
import { setTimeout as sleep } from 'node:timers/promises';
import type { HttpBindings } from '@hono/node-server';
import { RESPONSE_ALREADY_SENT } from '@hono/node-server/utils/response';
import type { Context, Hono } from 'hono';
import { Refusal } from '../../core/errors.ts';
import {
  gatewayPathOf,
  maybeRouteOf,
  PROVIDER_NAMES,
  PROVIDERS,
  type ProviderName,
} from '../../core/gateway/providers.ts';
import type { Services } from '../../services/base/services.ts';
import { Bookkeeper } from '../../services/use-cases/gateway/bookkeeper.ts';
import { describeError } from '../errors.ts';
import { Exchange, type Target } from './exchange.ts';

/** The statuses that the providers use, and that Systole's own API does not. */
const STATUS_OF_CODE: Record<string, 402 | 502> = { budget_exhausted: 402, provider_unavailable: 502 };

/** A process that stops waits this long for the costs of the replies that it has cut off. */
const LAST_BOOKINGS_MS = 3000;

export class Gateway {
  private readonly bookkeeper: Bookkeeper;
  private readonly underWay = new Map<Exchange, Promise<unknown>>();

  constructor(private readonly services: Services) {
    this.bookkeeper = new Bookkeeper(services);
  }

  mount(app: Hono): void {
    for (const provider of PROVIDER_NAMES) app.all(`/api/gateway/${provider}/*`, (http) => this.serve(http, provider));
  }

  /** Sends no more requests, and lets the replies end. Without this, each would be booked at its worst cost. */
  async drain(deadline: AbortSignal): Promise<void> {
    this.bookkeeper.isClosing = true;
    const ended = Promise.allSettled(this.underWay.values());
    if (!deadline.aborted) await Promise.race([ended, once(deadline, 'abort')]);
    for (const exchange of this.underWay.keys()) exchange.cutOff();
    await Promise.race([ended, sleep(LAST_BOOKINGS_MS, undefined, { ref: false })]);
    this.bookkeeper.stop();
  }

  private async serve(http: Context, provider: ProviderName): Promise<Response> {
    const { incoming, outgoing } = http.env as HttpBindings;
    try {
      const exchange = new Exchange(this.services, this.bookkeeper, targetOf(http, provider), incoming, outgoing);
      const served = exchange.serve().finally(() => this.underWay.delete(exchange));
      this.underWay.set(exchange, served);
      await served;
    } catch (error) {
      if (outgoing.destroyed) return RESPONSE_ALREADY_SENT;
      const { code, message, ...rest } = describeError(error, http, this.services.logger);
      const status = STATUS_OF_CODE[code] ?? rest.status;
      if (!outgoing.headersSent) return http.json(PROVIDERS[provider].errorBody({ status, code, message }), status);
      outgoing.destroy();
    }
    return RESPONSE_ALREADY_SENT;
  }
}

function targetOf({ req }: Context, provider: ProviderName): Target {
  const { routes } = PROVIDERS[provider];
  const path = req.path.replace(`/api${gatewayPathOf(provider)}`, '');
  const route = req.method === 'POST' && maybeRouteOf(provider, path);
  if (route) return { ...route, provider, path: path + withoutKey(new URL(req.url)) };
  const message = `The model gateway serves only POST ${Object.keys(routes).join(' and POST ')} for ${provider}.`;
  throw new Refusal('not_found', 'no_such_route', message);
}

/** The query. Google also takes a key there, and that would be the run's token. */
function withoutKey(url: URL): string {
  if (url.searchParams.has('key')) url.searchParams.delete('key');
  return url.search;
}
