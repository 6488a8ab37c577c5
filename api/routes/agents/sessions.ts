import { z } from 'zod';
import { runtimeStateSchema, sessionSchema } from '../../../core/contracts/agents.ts';
import * as input from '../../../core/contracts/input.ts';
import { getRuntimeState, listSessions, resetSessions } from '../../../services/records/sessions/runtime-state.ts';
import { route } from '../../route.ts';

export const sessionRoutes = [
  route('GET /agents/:agentId/runtime-state', {
    summary: "An agent's last run, shared session and totals",
    access: 'board',
    role: 'viewer',
    response: runtimeStateSchema,
    handle: ({ services, params }) => getRuntimeState(services.db, params.agentId),
  }),
  route('GET /agents/:agentId/task-sessions', {
    summary: "An agent's sessions, one for each task key",
    access: 'board',
    role: 'viewer',
    query: input.pageQuery,
    response: z.array(sessionSchema),
    handle: ({ services, owner, query }) => listSessions(services, owner, query),
  }),
  route('POST /agents/:agentId/runtime-state/reset-session', {
    summary: "Reset one task's session, or all sessions",
    access: 'board',
    role: 'operator',
    body: z.object({ taskKey: input.title.nullish() }),
    response: runtimeStateSchema.extend({ clearedTaskSessions: z.number() }),
    handle: ({ params, body, change }) =>
      change(async (change) => {
        const clearedTaskSessions = await resetSessions(change, params.agentId, body.taskKey ?? undefined);
        return { ...(await getRuntimeState(change.db, params.agentId)), clearedTaskSessions };
      }),
  }),
];
