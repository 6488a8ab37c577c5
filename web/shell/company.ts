import { createContext, useContext } from 'react';
import type { AgentName, Company } from '../data/records.ts';

export const ALL_COMPANIES = { query: { limit: 1000 } };

export const CompanyContext = createContext<Company | undefined>(undefined);
export const AgentNamesContext = createContext<AgentName[] | undefined>(undefined);

export function useCompany(): Company {
  const company = useContext(CompanyContext);
  if (!company) throw new Error('This component has to stand inside the shell, which chooses the company.');
  return company;
}

/** Undefined while they load. */
export function useAgentNames(): AgentName[] | undefined {
  return useContext(AgentNamesContext);
}

/** The agents to choose from. A terminated one is offered only where it is the choice already. */
export function useAgentOptions(chosenId?: string | null): { value: string; label: string }[] {
  return (useAgentNames() ?? [])
    .filter(({ id, status }) => status !== 'terminated' || id === chosenId)
    .map(({ id, name }) => ({ value: id, label: name }));
}
