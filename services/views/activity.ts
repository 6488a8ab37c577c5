import type { ActivityQuery } from '../../core/contracts/activity.ts';
import type { Activity } from '../../prisma/client.ts';
import { during, pageOf } from '../base/query-arguments.ts';
import type { Services } from '../base/services.ts';

export async function listActivity({ db }: Services, companyId: string, query: ActivityQuery): Promise<Activity[]> {
  const { agentId, entityType, entityId, exceptAction } = query;
  const filters = { agentId, entityType, entityId, action: { not: exceptAction }, createdAt: during(query) };
  return db.activity.findMany(await pageOf(db.activity, query, { companyId, ...filters }));
}
