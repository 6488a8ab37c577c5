import type { Context } from 'hono';
import { deleteCookie, setCookie } from 'hono/cookie';
import { z } from 'zod';
import { memberIdOf } from '../../core/actor.ts';
import * as output from '../../core/contracts/output.ts';
import { Refusal } from '../../core/errors.ts';
import type { Services } from '../../services/base/services.ts';
import { closeBoardSession, createLoginLink, openBoardSession } from '../../services/records/access/board-sessions.ts';
import { credentialsOf, sessionCookieName } from '../access.ts';
import { route } from '../route.ts';

/** The maximum that browsers allow. Changing the board token ends all sessions. */
const COOKIE_LIFE_SEC = 400 * 24 * 3600;

const tokenSchema = z.object({ token: z.string().trim() });

async function signIn(services: Services, http: Context, token: string): Promise<void> {
  const isSecure =
    services.settings.publicUrl.startsWith('https:') &&
    http.req.header('host') === new URL(services.settings.publicUrl).host;
  const options = { httpOnly: true, sameSite: 'Strict', secure: isSecure, maxAge: COOKIE_LIFE_SEC } as const;
  setCookie(http, sessionCookieName(http), await openBoardSession(services, token), options);
}

export const signInRoutes = [
  route('POST /login-links', {
    summary: 'Make a link that signs a browser in as the caller, once, within ten minutes',
    access: 'board',
    role: 'viewer',
    status: 201,
    response: z.object({ url: z.string(), expiresAt: output.time }),
    handle: ({ services, actor }) => createLoginLink(services, memberIdOf(actor)),
  }),
  route('GET /login', {
    summary: 'Follow a sign-in link; redirects to the dashboard',
    access: 'public',
    query: tokenSchema,
    response: z.unknown(),
    openApi: {
      answers: {
        302: {
          description: 'To the dashboard, or to the sign-in page if the link is used or expired.',
          headers: { Location: { required: true, schema: { type: 'string' } } },
        },
      },
    },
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
  route('POST /login', {
    summary: "Exchange the board's or a member's token for the dashboard's cookie",
    access: 'public',
    body: tokenSchema,
    response: output.ok,
    handle: ({ services, body, http }) => signIn(services, http, body.token),
  }),
  route('POST /logout', {
    summary: 'Sign out of the dashboard',
    access: 'board',
    role: 'viewer',
    response: output.ok,
    async handle({ services, http }) {
      await closeBoardSession(services, credentialsOf(http).token ?? '');
      deleteCookie(http, sessionCookieName(http));
    },
  }),
];
