// How each section of a team file is read and written. Every write goes through the code that the API's routes use.
import { isDeepStrictEqual } from 'node:util';

import type { NewAgent } from '../../../core/contracts/agents.ts';
import type { NewGoal } from '../../../core/contracts/goals.ts';
import type { NewProject } from '../../../core/contracts/projects.ts';
import { type NewRoutine, newTriggerSchema } from '../../../core/contracts/routines.ts';
import type { JsonObject } from '../../../core/json.ts';
import { plainTrigger } from '../../../core/team/entries.ts';
import type { Queries, Trigger } from '../../../prisma/client.ts';
import type { Change } from '../../base/change.ts';
import { getAgent } from '../../records/agents/read.ts';
import { createGoal, deleteGoal, updateGoal } from '../../records/goals/goals.ts';
import { createProject, deleteProject, updateProject } from '../../records/projects/projects.ts';
import {
  addTrigger,
  createRoutine,
  deleteRoutine,
  deleteTrigger,
  updateRoutine,
} from '../../records/routines/routines.ts';
import { hookUrl } from '../../records/webhooks/webhooks.ts';
import { terminateAgent } from '../agents/lifecycle.ts';
import { createAgent, type SavedAgent, updateAgent } from '../agents/save.ts';

export type Row = JsonObject & { id: string };

export interface Saved {
  id: string;
  warnings?: string[];
  webhooks?: { url: string; secret: string }[];
}

/** `Fields` are those of the API's request, which the team's schema has already checked. */
interface Section<Fields> {
  list(db: Queries, companyId: string): Promise<Row[]>;
  create(change: Change, fields: Fields): Promise<Saved>;
  update(change: Change, id: string, patch: Partial<Fields>): Promise<Saved>;
  remove(change: Change, id: string): Promise<unknown>;
}

const OLDEST_FIRST = { position: 'asc' } as const;

const goals: Section<NewGoal> = {
  list: (db, companyId) => db.goal.findMany({ where: { companyId }, orderBy: OLDEST_FIRST }),
  create: createGoal,
  update: updateGoal,
  remove: deleteGoal,
};

const savedAgent = ({ agent, warnings }: SavedAgent): Saved => ({ id: agent.id, warnings });

const agents: Section<NewAgent> = {
  // A hire that awaits approval is left out, because applying the file elsewhere would approve it.
  list: (db, companyId) =>
    db.agent.findMany({
      where: { companyId, status: { notIn: ['terminated', 'pending_approval'] } },
      orderBy: OLDEST_FIRST,
    }),
  create: (change, fields) => createAgent(change, fields).then(savedAgent),
  update: (change, id, patch) => updateAgent(change, id, patch).then(savedAgent),
  remove: async (change, id) => terminateAgent(change, await getAgent(change.db, id)),
};

const projects: Section<NewProject> = {
  list: (db, companyId) => db.project.findMany({ where: { companyId }, orderBy: OLDEST_FIRST }),
  create: createProject,
  update: updateProject,
  remove: deleteProject,
};

const routines: Section<NewRoutine & { triggers?: JsonObject[] }> = {
  async list(db, companyId) {
    const rows = await db.routine.findMany({
      where: { companyId },
      include: { triggers: true },
      orderBy: OLDEST_FIRST,
    });
    return rows.map((routine) => ({ ...routine, triggers: routine.triggers.map(describeTrigger) }));
  },
  async create(change, { triggers = [], ...fields }) {
    const { id } = await createRoutine(change, fields);
    return { id, webhooks: await replaceTriggers(change, id, triggers) };
  },
  async update(change, id, { triggers, ...patch }) {
    if (Object.keys(patch).length > 0) await updateRoutine(change, id, patch);
    return { id, webhooks: triggers && (await replaceTriggers(change, id, triggers)) };
  },
  remove: deleteRoutine,
};

function describeTrigger(trigger: Trigger): JsonObject {
  return plainTrigger({ ...trigger, kind: trigger.scheme ? 'webhook' : 'schedule' });
}

/** A trigger that stays the same is kept, with its address and its secret. */
async function replaceTriggers(change: Change, routineId: string, wanted: JsonObject[]): Promise<Saved['webhooks']> {
  const missing = [...wanted];
  for (const trigger of await change.db.trigger.findMany({ where: { routineId }, orderBy: OLDEST_FIRST })) {
    const index = missing.findIndex((each) => isDeepStrictEqual(each, describeTrigger(trigger)));
    if (index < 0) await deleteTrigger(change, trigger.id);
    else missing.splice(index, 1);
  }
  const webhooks: Saved['webhooks'] = [];
  for (const trigger of missing) {
    const { id, secret } = await addTrigger(change, routineId, newTriggerSchema.parse(trigger));
    if (secret) webhooks.push({ url: hookUrl(change.services.settings, id), secret });
  }
  return webhooks;
}

/** An entry refers only to its own section and to the sections before it. */
export const KEYED_SECTIONS = ['goals', 'agents', 'projects', 'routines'] as const;
export type KeyedSection = (typeof KEYED_SECTIONS)[number];

export const SECTIONS = { goals, agents, projects, routines } as Record<KeyedSection, Section<JsonObject>>;
