import { z } from 'zod';
import { pageQuery } from '../../core/contracts/input.ts';
import * as output from '../../core/contracts/output.ts';
import {
  completionSchema,
  logPageSchema,
  logQuery,
  runEventSchema,
  runEventsQuery,
  runSchema,
  runSummarySchema,
  runsQuery,
  statusUpdateSchema,
} from '../../core/contracts/runs.ts';
import { forbidden } from '../../core/errors.ts';
import type { Masker } from '../../core/masking.ts';
import type { Change } from '../../services/base/change.ts';
import { isTokenOfKind } from '../../services/base/tokens.ts';
import { readRunLog } from '../../services/records/runs/log.ts';
import { maskerForCall } from '../../services/records/secrets/masking.ts';
import { completeRun } from '../../services/use-cases/runs/callback.ts';
import { reportStatus } from '../../services/use-cases/runs/progress.ts';
import { retryRun } from '../../services/use-cases/runs/recovery.ts';
import { cancelRun } from '../../services/use-cases/runs/stop.ts';
import { getRun, listRunEvents, listRuns } from '../../services/views/runs.ts';
import { credentialsOf } from '../access.ts';
import { type Call, route } from '../route.ts';

type RunCall = Omit<Call<'/heartbeat-runs/:runId'>, 'query' | 'body'>;

/** Stores what a run reports about itself, with secrets masked as in its output. */
async function changeOwnRun(
  { services, actor, params, owner, http, change }: RunCall,
  work: (change: Change, masker: Masker) => Promise<void>,
): Promise<void> {
  const { token = '' } = credentialsOf(http);
  if (actor.type === 'agent' && isTokenOfKind(token, 'run') && actor.runId !== params.runId)
    throw forbidden('A run token reports for its own run alone. Use the id in PAPERCLIP_RUN_ID.');
  const masker = await maskerForCall(services, owner.agentId ?? '', token);
  return change((change) => work(change, masker));
}

const log = {
  method: 'GET',
  access: 'owner',
  query: logQuery,
  response: logPageSchema,
  handle: ({ services, params, query }: RunCall & { query: z.output<typeof logQuery> }) =>
    readRunLog(services, params.runId, query),
} as const;

export const runRoutes = [
  route({
    method: 'GET',
    path: '/companies/:companyId/heartbeat-runs',
    summary: 'List runs',
    access: 'company',
    query: runsQuery,
    response: z.array(runSummarySchema),
    handle: ({ services, actor, params, query }) => listRuns(services, actor, params.companyId, query),
  }),
  route({
    method: 'GET',
    path: '/companies/:companyId/live-runs',
    summary: 'List the runs that are queued or running',
    access: 'company',
    query: pageQuery,
    response: z.array(runSummarySchema),
    handle: ({ services, actor, params, query }) =>
      listRuns(services, actor, params.companyId, { ...query, status: ['queued', 'running'] }),
  }),
  route({
    method: 'GET',
    path: '/heartbeat-runs/:runId',
    summary: 'Read a run',
    access: 'company',
    response: runSchema,
    handle: ({ services, actor, params }) => getRun(services, actor, params.runId),
  }),
  route({
    method: 'GET',
    path: '/heartbeat-runs/:runId/events',
    summary: "A run's timeline, oldest first",
    access: 'owner',
    query: runEventsQuery,
    response: z.array(runEventSchema),
    handle: ({ services, params, query }) => listRunEvents(services, params.runId, query),
  }),
  route({ ...log, path: '/heartbeat-runs/:runId/log', summary: "A page of a run's output, also while it is live" }),
  route({ ...log, path: '/heartbeat-runs/:runId/logs', summary: 'The same as log' }),
  route({
    method: 'POST',
    path: '/heartbeat-runs/:runId/cancel',
    summary: 'Cancel a run; a running one ends when its process is dead',
    access: 'board',
    response: runSchema,
    async handle({ services, actor, params, change }) {
      await change((change) => cancelRun(change, params.runId));
      return getRun(services, actor, params.runId);
    },
  }),
  route({
    method: 'POST',
    path: '/heartbeat-runs/:runId/retry',
    summary: 'Queue a new run with the same wakes',
    access: 'board',
    status: 202,
    response: runSchema,
    async handle({ services, actor, params, change }) {
      const retry = await change((change) => retryRun(change, params.runId));
      return getRun(services, actor, retry.id);
    },
  }),
  route({
    method: 'POST',
    path: '/heartbeat-runs/:runId/status',
    summary: 'Say what the run is doing',
    access: 'owner',
    body: statusUpdateSchema,
    response: output.ok,
    async handle(call) {
      await changeOwnRun(call, (change, masker) => reportStatus(change, call.params.runId, call.body, masker));
      return output.OK;
    },
  }),
  route({
    method: 'POST',
    path: '/heartbeat-runs/:runId/complete',
    summary: "Report an HTTP run's result; a repeat changes nothing",
    access: 'owner',
    acceptsCompletedRun: true,
    body: completionSchema,
    response: runSummarySchema,
    async handle(call) {
      await changeOwnRun(call, (change, masker) => completeRun(change, call.params.runId, call.body, masker));
      return getRun(call.services, call.actor, call.params.runId);
    },
  }),
];
