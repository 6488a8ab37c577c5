import { isDeepStrictEqual } from 'node:util';
import { z } from 'zod';
import { idempotencyKey } from '../../core/contracts/input.ts';
import { parseInput } from '../../core/contracts/parse.ts';
import { wakeAnswerSchema, wakeRequestSchema, wakeSchema, wakesQuery } from '../../core/contracts/wakes.ts';
import { invalidField, Refusal } from '../../core/errors.ts';
import { changeAgent } from '../../services/base/change.ts';
import { enqueueWakeup } from '../../services/use-cases/wakes/enqueue.ts';
import { summariseRun } from '../../services/views/runs.ts';
import { getWake, listWakes } from '../../services/views/wakes.ts';
import { type Call, route } from '../route.ts';

/** Reads a value that has two names, and refuses a request in which they differ. */
function eitherOf<Value>(
  one: Value | null | undefined,
  other: Value | null | undefined,
  field: string,
  otherName: string,
): Value | undefined {
  if (one && other && !isDeepStrictEqual(one, other))
    throw invalidField(field, `${otherName} is the same thing, and they differ. Give one of them.`);
  return one || other || undefined;
}

async function wake({
  services,
  actor,
  owner,
  body,
  http,
}: Call<string, undefined, z.output<typeof wakeRequestSchema>>): Promise<z.input<typeof wakeAnswerSchema>> {
  const source = body.source ?? 'on_demand';
  const headerKey = parseInput(idempotencyKey.optional(), http.req.header('idempotency-key'), 'Idempotency-Key');
  const request = {
    ...body,
    source,
    triggerDetail: body.triggerDetail ?? (source === 'on_demand' ? 'manual' : null),
    payload: eitherOf(body.payload, body.metadata, 'payload', 'metadata'),
    idempotencyKey: eitherOf(body.idempotencyKey, headerKey, 'idempotencyKey', 'The Idempotency-Key header'),
  };
  const outcome = await changeAgent(services, actor, owner, (change) => enqueueWakeup(change, owner.id, request));
  if (outcome.kind === 'accepted')
    return { ...(await summariseRun(services, actor, outcome.run, outcome.agent)), wake: outcome.wake };
  const { refusal, reason, message } = outcome.skip;
  if (refusal) throw new Refusal(refusal, reason, message, { wakeId: outcome.wake.id });
  return { status: 'skipped', reason, message, wake: outcome.wake };
}

const wakeup = {
  access: 'company',
  body: wakeRequestSchema,
  status: 202,
  response: wakeAnswerSchema,
  openApi: { headers: { 'Idempotency-Key': 'The same as `idempotencyKey` in the body' } },
  handle: wake,
} as const;

export const wakeRoutes = [
  route('POST /agents/:agentId/wakeup', { ...wakeup, summary: 'Ask an agent to work' }),
  route('POST /agents/:agentId/heartbeat/invoke', { ...wakeup, summary: 'The same as wakeup' }),
  route('GET /agents/:agentId/wakeups', {
    summary: "List an agent's wakes",
    access: 'company',
    query: wakesQuery,
    response: z.array(wakeSchema),
    handle: ({ services, actor, owner, query }) => listWakes(services, actor, owner, query),
  }),
  route('GET /wakeups/:wakeId', {
    summary: 'Read a wake',
    access: 'company',
    response: wakeSchema,
    handle: ({ services, actor, params }) => getWake(services, actor, params.wakeId),
  }),
];
