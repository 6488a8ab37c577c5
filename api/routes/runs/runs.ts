import { z } from 'zod';
import * as output from '../../../core/contracts/output.ts';
import { ledgerSchema, recoverRequestSchema } from '../../../core/contracts/planning.ts';
import {
  completionSchema,
  runEventSchema,
  runEventsQuery,
  runSchema,
  runSummarySchema,
  statusUpdateSchema,
} from '../../../core/contracts/runs.ts';
import { forbidden } from '../../../core/errors.ts';
import type { Masker } from '../../../core/masking.ts';
import type { Change } from '../../../services/base/change.ts';
import { isTokenOfKind } from '../../../services/base/tokens.ts';
import { maskerForCall } from '../../../services/records/secrets/masking.ts';
import { recoverRun, retryRun } from '../../../services/use-cases/run-end/recovery.ts';
import { cancelRun } from '../../../services/use-cases/run-end/stop.ts';
import { completeRun } from '../../../services/use-cases/runs/callback.ts';
import { reportStatus } from '../../../services/use-cases/runs/progress.ts';
import { readLedger } from '../../../services/views/ledger.ts';
import { listRunEvents, readRun } from '../../../services/views/runs.ts';
import { credentialsOf } from '../../access.ts';
import { type Call, route } from '../../route.ts';

type RunCall = Omit<Call<'/heartbeat-runs/:runId'>, 'query' | 'body'>;

/** Stores what a run reports about itself, with secrets masked as in its output. */
async function changeOwnRun(
  { services, actor, params, owner, http, change }: RunCall,
  work: (change: Change, masker: Masker) => Promise<void>,
): Promise<void> {
  const { token = '' } = credentialsOf(http);
  if (actor.type === 'agent' && isTokenOfKind(token, 'run') && actor.runId !== params.runId)
    throw forbidden('A run token can report only for its own run. Use the id in PAPERCLIP_RUN_ID.');
  const masker = await maskerForCall(services, owner.agentId ?? '', token);
  return change((change) => work(change, masker));
}

export const runRoutes = [
  route('GET /heartbeat-runs/:runId', {
    summary: 'Read a run',
    access: 'company',
    response: runSchema,
    handle: ({ services, actor, params }) => readRun(services, actor, params.runId),
  }),
  route('GET /heartbeat-runs/:runId/events', {
    summary: "A run's timeline, oldest first",
    access: 'owner',
    query: runEventsQuery,
    response: z.array(runEventSchema),
    handle: ({ services, params, query }) => listRunEvents(services, params.runId, query),
  }),
  route('POST /heartbeat-runs/:runId/cancel', {
    summary: 'Cancel a run; a running one ends when its process is dead',
    access: 'board',
    role: 'operator',
    response: runSchema,
    async handle({ services, actor, params, change }) {
      await change((change) => cancelRun(change, params.runId));
      return readRun(services, actor, params.runId);
    },
  }),
  route('POST /heartbeat-runs/:runId/retry', {
    summary: 'Queue a new run with the same wakes',
    access: 'board',
    role: 'operator',
    status: 202,
    response: runSchema,
    async handle({ services, actor, params, change }) {
      const retry = await change((change) => retryRun(change, params.runId));
      return readRun(services, actor, retry.id);
    },
  }),
  route('POST /heartbeat-runs/:runId/status', {
    summary: 'Say what the run is doing',
    access: 'owner',
    role: 'admin',
    body: statusUpdateSchema,
    response: output.ok,
    handle: (call) =>
      changeOwnRun(call, (change, masker) => reportStatus(change, call.params.runId, call.body, masker)),
  }),
  route('POST /heartbeat-runs/:runId/complete', {
    summary: "Report an HTTP run's result; a repeat changes nothing",
    access: 'owner',
    role: 'admin',
    acceptsCompletedRun: true,
    acceptsLateCost: true,
    body: completionSchema,
    response: runSummarySchema,
    async handle(call) {
      await changeOwnRun(call, (change, masker) => completeRun(change, call.params.runId, call.body, masker));
      return readRun(call.services, call.actor, call.params.runId);
    },
  }),
  route('GET /heartbeat-runs/:runId/ledger', {
    summary: 'Why a run ran, what it chose, what it changed and its checkpoint',
    access: 'owner',
    response: ledgerSchema,
    handle: ({ services, params }) => readLedger(services, params.runId),
  }),
  route('POST /heartbeat-runs/:runId/recover', {
    summary: 'Resume, accept or fail a run that stopped half-way',
    access: 'board',
    role: 'operator',
    body: recoverRequestSchema,
    response: runSchema.extend({ resumedRunId: output.id.nullable() }),
    async handle({ services, actor, params, body, change }) {
      const resumedRunId = await change((change) => recoverRun(change, params.runId, body.action, body.note ?? null));
      return { ...(await readRun(services, actor, params.runId)), resumedRunId };
    },
  }),
];
