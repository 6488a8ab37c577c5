import { z } from 'zod';
import { runtimeStateSchema, sessionSchema } from '../../core/contracts/agents.ts';
import * as input from '../../core/contracts/input.ts';
import { getRuntimeState, listSessions, resetSessions } from '../../services/records/sessions/runtime-state.ts';
import { route } from '../route.ts';

export const sessionRoutes = [
  route({
    method: 'GET',
    path: '/agents/:agentId/runtime-state',
    summary: "An agent's last run, shared session and totals",
    access: 'board',
    response: runtimeStateSchema,
    handle: ({ services, params }) => getRuntimeState(services.db, params.agentId),
  }),
  route({
    method: 'GET',
    path: '/agents/:agentId/task-sessions',
    summary: "An agent's sessions, one for each task key",
    access: 'board',
    query: input.pageQuery,
    response: z.array(sessionSchema),
    handle: ({ services, owner, query }) => listSessions(services, owner, query),
  }),
  route({
    method: 'POST',
    path: '/agents/:agentId/runtime-state/reset-session',
    summary: "Forget one task's session, or all",
    access: 'board',
    body: z.object({ taskKey: input.title.nullish() }),
    response: runtimeStateSchema.extend({ clearedTaskSessions: z.number() }),
    handle: ({ params, body, change }) =>
      change(async (change) => {
        const clearedTaskSessions = await resetSessions(change, params.agentId, body.taskKey ?? undefined);
        return { ...(await getRuntimeState(change.db, params.agentId)), clearedTaskSessions };
      }),
  }),
];
