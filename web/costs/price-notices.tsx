import type { ReactNode } from 'react';
import { useRead } from '../data/hooks.ts';
import { useCompany } from '../shell/company.ts';
import { Notice } from '../ui/notice.tsx';

/** Names the agents whose cost is unknown: all of the company's, or the one given. */
export function PriceNotices({ agentId }: { agentId?: string }): ReactNode {
  const summary = useRead('GET /companies/:companyId/dashboard', { companyId: useCompany().id }).data;
  const agents = summary?.costs.unpricedAgents.filter((agent) => !agentId || agent.agentId === agentId) ?? [];
  if (agents.length === 0) return null;
  return (
    <Notice tone="yellow" title="Some cost is unknown">
      {agents.map(({ agentId, message }) => (
        <p key={agentId}>{message}</p>
      ))}
    </Notice>
  );
}
