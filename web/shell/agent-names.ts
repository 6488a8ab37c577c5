// The shell loads the first page of agent names, which is enough for most companies. Others are fetched on demand.
import { createContext, useContext } from 'react';
import { useRead } from '../data/hooks.ts';
import type { AgentName } from '../data/records.ts';
import { useDebounced } from '../ui/use-debounced.ts';
import { useCompany } from './company.ts';

const ROUTE = 'GET /companies/:companyId/agent-names';
export const NAMES_PER_PAGE = 250;

export const AgentNamesContext = createContext<AgentName[] | undefined>(undefined);

/** Adds the URL key to a name that two agents share. */
export function distinctName(
  { id, name, urlKey }: Pick<AgentName, 'id' | 'name' | 'urlKey'>,
  all: AgentName[],
): string {
  const isShared = all.some((other) => other.id !== id && other.name.toLowerCase() === name.toLowerCase());
  return isShared ? `${name} (${urlKey})` : name;
}

/** Undefined while it loads, and null if there is no such agent. */
export function useAgentName(agentId: string): AgentName | null | undefined {
  const first = useContext(AgentNamesContext);
  const known = first?.find(({ id }) => id === agentId);
  const enabled = Boolean(agentId) && !known && first?.length === NAMES_PER_PAGE;
  const asked = useRead(ROUTE, { companyId: useCompany().id, query: { agentId } }, { enabled, staleTime: 'static' });
  const names = enabled ? asked.data : first;
  return names && (names.find(({ id }) => id === agentId) ?? null);
}

/** Returns all agents, or in a large company one page of those whose name contains `typed`. */
export function useAgentNames(typed: string): { agents: AgentName[]; isLargeCompany: boolean } {
  const first = useContext(AgentNamesContext) ?? [];
  const isLargeCompany = first.length === NAMES_PER_PAGE;
  const q = useDebounced(typed.trim());
  const enabled = isLargeCompany && q !== '';
  const found = useRead(ROUTE, { companyId: useCompany().id, query: { q } }, { enabled, keepsPrevious: true });
  return { agents: (enabled && found.data) || first, isLargeCompany };
}
