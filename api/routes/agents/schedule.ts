import { z } from 'zod';
import { pageQuery } from '../../../core/contracts/input.ts';
import * as output from '../../../core/contracts/output.ts';
import { queueEntrySchema, scheduleSchema } from '../../../core/contracts/planning.ts';
import { runtimeConfigSchema } from '../../../core/contracts/runtime-config.ts';
import { policyOf } from '../../../core/policy.ts';
import { checkTimer } from '../../../core/schedule/check.ts';
import { nextSlot, type Timer, upcomingSlots } from '../../../core/schedule/timer.ts';
import { pageWithin } from '../../../services/base/query-arguments.ts';
import { getAgent } from '../../../services/records/agents/read.ts';
import { rankQueue } from '../../../services/scheduling/ranking.ts';
import { route } from '../../route.ts';

const BEATS_SHOWN = 5;

function beatsFrom(timer: Timer, firstMs: number | null): Date[] {
  return upcomingSlots(timer, firstMs, BEATS_SHOWN).map((slotMs) => new Date(slotMs));
}

export const scheduleRoutes = [
  route('GET /agents/:agentId/schedule', {
    summary: "The timer's next five beats",
    access: 'company',
    response: scheduleSchema,
    async handle({ services, params }) {
      const agent = await getAgent(services.db, params.agentId);
      const { timer } = policyOf(agent);
      return timer ? beatsFrom(timer, agent.nextHeartbeatAt?.getTime() ?? null) : [];
    },
  }),
  route('POST /schedule-preview', {
    summary: 'The next five beats that a draft configuration would give, if it were saved now',
    access: 'board',
    role: 'admin',
    body: z.object({ runtimeConfig: runtimeConfigSchema }),
    response: scheduleSchema,
    async handle({ services, body }) {
      const nowMs = Date.now();
      checkTimer(body.runtimeConfig, services.settings.minIntervalSec, nowMs);
      const { timer } = policyOf(body);
      return timer ? beatsFrom(timer, nextSlot(timer, nowMs)) : [];
    },
  }),
  route('GET /agents/:agentId/queue', {
    summary: "The agent's actionable issues with their scores, best first",
    access: 'company',
    query: pageQuery,
    response: z.array(queueEntrySchema.extend({ id: output.id })),
    async handle({ services: { db }, params, query }) {
      const agent = await getAgent(db, params.agentId);
      const queue = await rankQueue(db, agent, policyOf(agent), new Date());
      return pageWithin(
        queue.map((entry) => ({ ...entry, id: entry.issueId })),
        query,
      );
    },
  }),
];
