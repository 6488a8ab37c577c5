import { createContext, useContext, useEffect } from 'react';
import { useMatch, useNavigate } from 'react-router';
import { useRead } from '../data/hooks.ts';
import type { Company } from '../data/records.ts';
import { useParam, withParam } from '../ui/url-state.ts';

export const CompanyContext = createContext<Company | undefined>(undefined);

export function useCompany(): Company {
  const company = useContext(CompanyContext);
  if (!company) throw new Error('This component must be used inside the shell, which chooses the company.');
  return company;
}

const LAST_COMPANY = 'systole.company';

/** The company of the agent, run, issue or routine that the URL names, if it names one. */
function useResourceInUrl(): { isNamed: boolean; isLoading: boolean; companyId?: string } {
  const { kind, id = '' } = useMatch('/:kind/:id/*')?.params ?? {};
  const reads = [
    useRead('GET /agents/:agentId', { agentId: id }, { enabled: kind === 'agents' && id !== 'new' }),
    useRead('GET /heartbeat-runs/:runId', { runId: id }, { enabled: kind === 'runs' }),
    useRead('GET /issues/:issueId', { issueId: id }, { enabled: kind === 'issues' }),
    useRead('GET /routines/:routineId', { routineId: id }, { enabled: kind === 'routines' }),
  ];
  const read = reads.find(({ isEnabled }) => isEnabled);
  return { isNamed: Boolean(read), isLoading: read?.isFetched === false, companyId: read?.data?.companyId };
}

/**
 * A URL shows the same company to everyone. The URL of a record opens its company. Other URLs have
 * `?company=`, which defaults to the company that was shown last.
 */
export function useChosenCompany(companies: Company[] | undefined): { company?: Company; isLoading: boolean } {
  const navigate = useNavigate();
  const [named] = useParam('company');
  const resource = useResourceInUrl();
  const find = (key: string | null | undefined): Company | undefined =>
    companies?.find(({ id, issuePrefix }) => id === key?.toLowerCase() || issuePrefix === key?.toUpperCase());
  const lastShown = find(sessionStorage.getItem(LAST_COMPANY)) ?? find(localStorage.getItem(LAST_COMPANY));
  const company = find(resource.companyId) ?? (named ? find(named) : (lastShown ?? companies?.at(-1)));
  const prefix = company?.issuePrefix;

  useEffect(() => {
    if (!prefix || resource.isLoading) return;
    // Each browser tab keeps its own company, and a new tab starts with the latest one.
    for (const storage of [sessionStorage, localStorage]) storage.setItem(LAST_COMPANY, prefix);
    if (!named && !resource.isNamed) navigate(withParam(location.search, 'company', prefix), { replace: true });
  }, [prefix, named, resource.isNamed, resource.isLoading, navigate]);

  return { company, isLoading: resource.isLoading };
}
