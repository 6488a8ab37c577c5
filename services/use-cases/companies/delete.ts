import type { Actor } from '../../../core/actor.ts';
import { changeCompany } from '../../base/change.ts';
import type { Services } from '../../base/services.ts';
import { deleteAgent } from '../agents/delete.ts';
import { terminateAgent } from '../agents/lifecycle.ts';

export async function deleteCompany(services: Services, actor: Actor, companyId: string): Promise<void> {
  // All are stopped first, so that their grace periods pass together. One hired meanwhile takes another round.
  for (;;) {
    const agents = await changeCompany(services, actor, companyId, async (change) => {
      const remaining = await change.db.agent.findMany({ where: { companyId } });
      for (const agent of remaining) await terminateAgent(change, agent);
      if (remaining.length === 0) await change.db.company.deleteMany({ where: { id: companyId } });
      return remaining;
    });
    if (agents.length === 0) break;
    for (const agent of agents) await deleteAgent(services, actor, agent);
  }
  services.logger.info({ companyId }, 'Deleted a company');
}
