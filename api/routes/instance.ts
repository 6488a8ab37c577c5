import type { Context } from 'hono';
import { deleteCookie, setCookie } from 'hono/cookie';
import { z } from 'zod';
import * as output from '../../core/contracts/output.ts';
import { Refusal } from '../../core/errors.ts';
import type { Services } from '../../services/base/services.ts';
import { closeBoardSession, createLoginLink, openBoardSession } from '../../services/records/access/board-sessions.ts';
import { liveWorkers } from '../../services/records/workers/lease.ts';
import { credentialsOf, sessionCookieName } from '../access.ts';
import { route } from '../route.ts';

/** The maximum that browsers allow. Changing the board token ends all sessions. */
const COOKIE_LIFE_SEC = 400 * 24 * 3600;

const workerSchema = z.object({
  id: output.id,
  hostname: z.string(),
  pool: output.text,
  maxRuns: z.number(),
  version: z.string(),
  startedAt: output.time,
  renewedAt: output.time,
});

const tokenSchema = z.object({ token: z.string().trim() });

async function signIn(services: Services, http: Context, token: string): Promise<void> {
  const isSecure =
    services.settings.publicUrl.startsWith('https:') &&
    http.req.header('host') === new URL(services.settings.publicUrl).host;
  const options = { httpOnly: true, sameSite: 'Strict', secure: isSecure, maxAge: COOKIE_LIFE_SEC } as const;
  setCookie(http, sessionCookieName(http), await openBoardSession(services, token), options);
}

export const instanceRoutes = [
  route({
    method: 'GET',
    path: '/health',
    summary: 'Whether wakes can run',
    access: 'public',
    response: z.object({ status: z.literal('ok'), version: z.string() }),
    async handle({ services, instance, http }) {
      const { version } = services.settings;
      const down = await instance.partsDown();
      if (down.length === 0) return { status: 'ok' as const, version };
      const error = `Wakes cannot run now, because of: ${down.join(', ')}. Try again shortly, or run \`systole doctor\`.`;
      return http.json({ status: 'unavailable', version, error, code: 'unavailable', details: { down } }, 503);
    },
  }),
  route({
    method: 'GET',
    path: '/instance',
    summary: 'This instance, its Temporal server and its live workers',
    access: 'board',
    response: z.object({
      version: z.string(),
      minIntervalSec: z.number(),
      temporal: z.object({ address: z.string(), namespace: z.string(), uiUrl: output.text, cliPath: output.text }),
      workers: z.array(workerSchema),
    }),
    async handle({ services: { db, settings }, instance }) {
      const { version, minIntervalSec } = settings;
      return { version, minIntervalSec, temporal: instance.temporal, workers: await liveWorkers(db) };
    },
  }),
  route({
    method: 'POST',
    path: '/login-links',
    summary: 'Make a link that signs a browser in, once, within ten minutes',
    access: 'board',
    status: 201,
    response: z.object({ url: z.string(), expiresAt: output.time }),
    handle: ({ services }) => createLoginLink(services),
  }),
  route({
    method: 'GET',
    path: '/login',
    summary: 'Follow a sign-in link; redirects to the dashboard',
    access: 'public',
    query: tokenSchema,
    response: z.unknown(),
    async handle({ services, query, http }) {
      try {
        await signIn(services, http, query.token);
        return http.redirect('/');
      } catch (error) {
        if (error instanceof Refusal) return http.redirect('/login?link=expired');
        throw error;
      }
    },
  }),
  route({
    method: 'POST',
    path: '/login',
    summary: "Exchange the board token for the dashboard's cookie",
    access: 'public',
    body: tokenSchema,
    response: output.ok,
    async handle({ services, body, http }) {
      await signIn(services, http, body.token);
      return output.OK;
    },
  }),
  route({
    method: 'POST',
    path: '/logout',
    summary: "End the dashboard's cookie",
    access: 'board',
    response: output.ok,
    async handle({ services, http }) {
      await closeBoardSession(services, credentialsOf(http).token ?? '');
      deleteCookie(http, sessionCookieName(http));
      return output.OK;
    },
  }),
];
