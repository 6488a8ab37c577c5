import type { ReactNode } from 'react';
import { useRead } from '../data/hooks.ts';
import { useCompany } from '../shell/company.ts';
import { Notice } from '../ui/notice.tsx';

const MAX_MESSAGES = 3;

/** Names the agents whose cost is unknown or guessed: all of the company's, or the one given. */
export function PriceNotices({ agentId }: { agentId?: string }): ReactNode {
  const costs = useRead('GET /companies/:companyId/dashboard', { companyId: useCompany().id }).data?.costs;
  const groups = {
    'Some cost is unknown': costs?.unpricedAgents,
    'Some prices are guesses': costs?.guessedPriceAgents,
  };
  return Object.entries(groups).map(([title, all = []]) => {
    const messages = [
      ...new Set(all.filter((agent) => !agentId || agent.agentId === agentId).map(({ message }) => message)),
    ];
    return (
      messages.length > 0 && (
        <Notice key={title} tone="yellow" title={title}>
          {messages.slice(0, MAX_MESSAGES).map((message) => (
            <p key={message}>{message}</p>
          ))}
          {messages.length > MAX_MESSAGES && <p>The same is true of {messages.length - MAX_MESSAGES} more.</p>}
        </Notice>
      )
    );
  });
}
