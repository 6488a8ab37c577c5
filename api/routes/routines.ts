import { z } from 'zod';
import { requireRole } from '../../core/actor.ts';
import { pageQuery } from '../../core/contracts/input.ts';
import * as output from '../../core/contracts/output.ts';
import {
  newRoutineSchema,
  newTriggerSchema,
  routinePatchSchema,
  routineRunSchema,
  routineSchema,
  triggerSchema,
} from '../../core/contracts/routines.ts';
import { found } from '../../core/errors.ts';
import {
  addTrigger,
  createRoutine,
  deleteRoutine,
  deleteTrigger,
  getRoutine,
  updateRoutine,
} from '../../services/records/routines/routines.ts';
import { fireRoutine } from '../../services/use-cases/routines/fire.ts';
import { listRoutineRuns, listRoutines, viewRoutine, viewTriggers } from '../../services/views/routines.ts';
import { route } from '../route.ts';

export const routineRoutes = [
  route('GET /companies/:companyId/routines', {
    summary: 'List routines',
    access: 'company',
    query: pageQuery,
    response: z.array(routineSchema),
    handle: ({ services, actor, params, query }) => listRoutines(services, actor, params.companyId, query),
  }),
  route('POST /companies/:companyId/routines', {
    summary: 'Create a routine, which files an issue each time that it fires',
    access: 'company',
    body: newRoutineSchema,
    status: 201,
    response: routineSchema,
    handle: async ({ services, actor, change, body }) =>
      viewRoutine(services, actor, await change((change) => createRoutine(change, body))),
  }),
  route('GET /routines/:routineId', {
    summary: 'Read a routine',
    access: 'company',
    response: routineSchema,
    handle: async ({ services, actor, params }) =>
      viewRoutine(services, actor, await getRoutine(services.db, params.routineId)),
  }),
  route('PATCH /routines/:routineId', {
    summary: 'Change, pause or resume a routine',
    access: 'owner',
    body: routinePatchSchema,
    response: routineSchema,
    handle: async ({ services, actor, change, params, body }) =>
      viewRoutine(services, actor, await change((change) => updateRoutine(change, params.routineId, body))),
  }),
  route('DELETE /routines/:routineId', {
    summary: 'Delete a routine, and keep its issues',
    access: 'owner',
    response: output.ok,
    handle: ({ change, params }) => change((change) => deleteRoutine(change, params.routineId)),
  }),
  route('POST /routines/:routineId/run', {
    summary: 'Fire a routine now',
    access: 'owner',
    status: 202,
    response: routineRunSchema,
    handle: ({ change, params }) => change((change) => fireRoutine(change, params.routineId, { source: 'manual' })),
  }),
  route('GET /routines/:routineId/runs', {
    summary: 'List what happened each time that a routine fired',
    access: 'company',
    query: pageQuery,
    response: z.array(routineRunSchema),
    handle: ({ services, owner, query }) => listRoutineRuns(services, owner, query),
  }),
  route('POST /routines/:routineId/triggers', {
    summary: "Add a schedule or a webhook to a routine; a webhook's secret is shown only once",
    access: 'owner',
    body: newTriggerSchema,
    status: 201,
    response: z.object({ trigger: triggerSchema.extend({ secret: z.string().optional() }) }),
    async handle({ services, actor, change, params, body }) {
      if (body.kind === 'webhook') requireRole(actor, 'admin', 'add a webhook');
      const trigger = await change((change) => addTrigger(change, params.routineId, body));
      return { trigger: found((await viewTriggers(services, actor, [trigger]))[0], 'trigger', trigger.id) };
    },
  }),
  route('DELETE /routine-triggers/:triggerId', {
    summary: 'Delete a trigger',
    access: 'company',
    response: output.ok,
    handle: ({ change, params }) => change((change) => deleteTrigger(change, params.triggerId)),
  }),
];
