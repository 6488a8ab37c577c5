import { createContext, useContext } from 'react';
import { isAtLeast, type Role } from '../../core/roles.ts';
import { useWholeList } from '../data/hooks.ts';
import type { Person } from '../data/records.ts';
import { useCompany } from './company.ts';

/** The sign-in page has no person yet, and its form must not be hidden. */
export const SignedInContext = createContext<Person>({
  id: 'board',
  name: 'The board',
  role: 'board',
  companyId: null,
});

export function useSignedIn(): Person {
  return useContext(SignedInContext);
}

/** The server enforces the roles. The page only leaves out what it would refuse. */
export function useHasRole(needed: Role): boolean {
  return isAtLeast(useSignedIn().role, needed);
}

/** An id that is no member's comes from an import, and is shown as it is. */
export function usePersonName(userId: string): string {
  const input = { companyId: useCompany().id, query: { includeRemoved: true } };
  const members = useWholeList('GET /companies/:companyId/members', input, { enabled: userId !== 'board' }).data;
  if (userId === 'board') return 'The board';
  return members ? (members.find(({ id }) => id === userId)?.name ?? userId) : '…';
}
