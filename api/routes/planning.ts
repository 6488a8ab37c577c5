import { z } from 'zod';
import { pageQuery } from '../../core/contracts/input.ts';
import * as output from '../../core/contracts/output.ts';
import { ledgerSchema, queueEntrySchema, recoverRequestSchema, scheduleSchema } from '../../core/contracts/planning.ts';
import { runSchema, runSummarySchema } from '../../core/contracts/runs.ts';
import { runtimeConfigSchema } from '../../core/contracts/runtime-config.ts';
import { policyOf } from '../../core/policy.ts';
import { checkTimer } from '../../core/schedule/check.ts';
import { nextSlot, type Timer, upcomingSlots } from '../../core/schedule/timer.ts';
import { pageWithin } from '../../services/base/query-arguments.ts';
import { getAgent } from '../../services/records/agents/read.ts';
import { rankQueue } from '../../services/scheduling/ranking.ts';
import { recoverRun } from '../../services/use-cases/run-end/recovery.ts';
import { readLedger } from '../../services/views/ledger.ts';
import { listRuns, readRun } from '../../services/views/runs.ts';
import { route } from '../route.ts';

const BEATS_SHOWN = 5;

function beatsFrom(timer: Timer, firstMs: number | null): Date[] {
  return upcomingSlots(timer, firstMs, BEATS_SHOWN).map((slotMs) => new Date(slotMs));
}

export const planningRoutes = [
  route({
    method: 'GET',
    path: '/agents/:agentId/schedule',
    summary: "The timer's next five beats",
    access: 'company',
    response: scheduleSchema,
    async handle({ services, params }) {
      const agent = await getAgent(services.db, params.agentId);
      const { timer } = policyOf(agent);
      return timer ? beatsFrom(timer, agent.nextHeartbeatAt?.getTime() ?? null) : [];
    },
  }),
  route({
    method: 'POST',
    path: '/schedule-preview',
    summary: 'The next five beats that a draft configuration would give, if it were saved now',
    access: 'board',
    body: z.object({ runtimeConfig: runtimeConfigSchema }),
    response: scheduleSchema,
    async handle({ services, body }) {
      const nowMs = Date.now();
      checkTimer(body.runtimeConfig, services.settings.minIntervalSec, nowMs);
      const { timer } = policyOf(body);
      return timer ? beatsFrom(timer, nextSlot(timer, nowMs)) : [];
    },
  }),
  route({
    method: 'GET',
    path: '/agents/:agentId/queue',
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
  route({
    method: 'GET',
    path: '/heartbeat-runs/:runId/ledger',
    summary: 'Why a run ran, what it chose, what it changed and how to go on',
    access: 'owner',
    response: ledgerSchema,
    handle: ({ services, params }) => readLedger(services, params.runId),
  }),
  route({
    method: 'POST',
    path: '/heartbeat-runs/:runId/recover',
    summary: 'Resume, accept or fail a run that stopped half-way',
    access: 'board',
    body: recoverRequestSchema,
    response: runSchema.extend({ resumedRunId: output.id.nullable() }),
    async handle({ services, actor, params, body, change }) {
      const resumedRunId = await change((change) => recoverRun(change, params.runId, body.action, body.note ?? null));
      return { ...(await readRun(services, actor, params.runId)), resumedRunId };
    },
  }),
  route({
    method: 'GET',
    path: '/issues/:issueId/runs',
    summary: "An issue's runs, with what each achieved",
    access: 'company',
    query: pageQuery,
    response: z.array(runSummarySchema.extend({ runId: output.id })),
    async handle({ services, actor, owner, query }) {
      const runs = await listRuns(services, actor, owner.companyId, { ...query, issueId: owner.id });
      return runs.map((run) => ({ ...run, runId: run.id }));
    },
  }),
];
