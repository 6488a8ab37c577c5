import type { PageQuery } from '../../../core/contracts/input.ts';
import { conflict, found } from '../../../core/errors.ts';
import type { AgentKey } from '../../../prisma/client.ts';
import type { AgentRef, Change } from '../../base/change.ts';
import { pageOf } from '../../base/query-arguments.ts';
import type { Services } from '../../base/services.ts';
import { hashToken, newToken } from '../../base/tokens.ts';
import { getAgent } from '../agents/read.ts';
import { recordAgent } from '../agents/status.ts';

export async function createAgentKey(
  change: Change,
  agentId: string,
  name: string,
): Promise<AgentKey & { token: string }> {
  const agent = await getAgent(change.db, agentId);
  if (agent.status === 'terminated' || agent.status === 'pending_approval') {
    throw conflict(`agent_${agent.status}`, `${agent.name} is ${agent.status}, so a key could not be used.`);
  }
  const token = newToken('key');
  const key = await change.db.agentKey.create({
    data: { companyId: agent.companyId, agentId, name, tokenHash: hashToken(token) },
  });
  recordAgent(change, agentId, { action: 'agent.key_created' });
  return { ...key, token };
}

export async function listAgentKeys({ db }: Services, agent: AgentRef, query: PageQuery): Promise<AgentKey[]> {
  return db.agentKey.findMany(await pageOf(db.agentKey, query, { companyId: agent.companyId, agentId: agent.id }));
}

export async function revokeAgentKey(change: Change, agentId: string, keyId: string): Promise<void> {
  const key = found(await change.db.agentKey.findUnique({ where: { id: keyId, agentId } }), 'key of this agent', keyId);
  if (key.revokedAt) return;
  await change.db.agentKey.update({ where: { id: keyId }, data: { revokedAt: change.now } });
  recordAgent(change, agentId, { action: 'agent.key_revoked' });
}
