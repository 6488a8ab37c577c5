import { type Actor, maySeePrivateParts } from '../../core/actor.ts';
import type { WakesQuery } from '../../core/contracts/wakes.ts';
import { found } from '../../core/errors.ts';
import type { Wake } from '../../prisma/client.ts';
import type { AgentRef } from '../base/change.ts';
import { anyOf, pageOf } from '../base/query-arguments.ts';
import type { Services } from '../base/services.ts';

export async function listWakes({ db }: Services, actor: Actor, agent: AgentRef, query: WakesQuery): Promise<Wake[]> {
  const where = { companyId: agent.companyId, agentId: agent.id, status: anyOf(query.status), runId: query.runId };
  return (await db.wake.findMany(await pageOf(db.wake, query, where))).map((wake) => viewWake(actor, wake));
}

export async function getWake({ db }: Services, actor: Actor, id: string): Promise<Wake> {
  return viewWake(actor, found(await db.wake.findUnique({ where: { id } }), 'wake', id));
}

function viewWake(actor: Actor, wake: Wake): Wake {
  if (maySeePrivateParts(actor, wake.agentId)) return wake;
  // A failed run's error may quote its output.
  const error = wake.status === 'skipped' ? wake.error : null;
  return { ...wake, error, ...(wake.requestedByActorId !== actor.id && { payload: null, idempotencyKey: null }) };
}
