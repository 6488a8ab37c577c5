import type { Context } from 'hono';
import { z } from 'zod';
import { conflict } from '../core/errors.ts';
import { isDatabaseOutage } from '../services/base/outage.ts';
import type { Services } from '../services/base/services.ts';
import { hashToken } from '../services/base/tokens.ts';
import { authenticate } from '../services/records/access/authenticate.ts';
import {
  maybeStoredAnswer,
  releaseRequestKey,
  storeAnswer,
  takeRequestKey,
} from '../services/records/requests/keyed-requests.ts';
import { credentialsOf } from './access.ts';
import type { Route } from './route.ts';

/** A route that creates something acts at most once for each `Idempotency-Key`. A repeat gets the first answer. */
export async function onceForEachKey(
  { status, access, body }: Route,
  services: Services,
  http: Context,
  serve: () => Promise<Response>,
): Promise<Response> {
  const key = http.req.header('idempotency-key');
  // Wakes, costs and questions store their own keys, in the same transaction.
  const hasOwnKey = body instanceof z.ZodObject && 'idempotencyKey' in body.shape;
  if (!key || !status || hasOwnKey || access === 'public') return serve();
  const { type, id } = await authenticate(services, credentialsOf(http));
  const hash = hashToken(JSON.stringify([type, id, http.req.path, key]));

  if (!(await takeRequestKey(services, hash))) {
    const answer = await maybeStoredAnswer(services, hash);
    if (answer !== undefined) return http.body(answer, status, { 'Content-Type': 'application/json' });
    throw conflict(
      'request_unfinished',
      'The same request is still under way, or it was interrupted. Check whether it took effect before you send it again.',
    );
  }

  const response = await serve().catch(async (error: unknown) => {
    // After a lost connection, the transaction may have committed.
    if (!isDatabaseOutage(error)) await releaseRequestKey(services, hash);
    throw error;
  });
  await storeAnswer(services, hash, await response.clone().text());
  return response;
}
