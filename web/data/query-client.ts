import { MutationCache, QueryCache, QueryClient } from '@tanstack/react-query';
import { ApiError } from './client.ts';

const RETRIES = 2;

/** Reloads the whole page, so that no data of the old session stays in memory. */
function signInIfRefused(error: Error): void {
  if (!(error instanceof ApiError) || error.status !== 401 || location.pathname === '/login') return;
  const next = location.pathname + location.search;
  location.replace(next === '/' ? '/login' : `/login?${new URLSearchParams({ next })}`);
}

function isPassing(error: Error): boolean {
  return error instanceof ApiError && (error.status === 0 || error.status >= 500);
}

export const queryClient: QueryClient = new QueryClient({
  queryCache: new QueryCache({ onError: signInIfRefused }),
  mutationCache: new MutationCache({ onError: signInIfRefused }),
  defaultOptions: {
    // The server is often on this machine, so it is reachable even when the browser is offline.
    queries: { networkMode: 'always', retry: (failures, error) => failures < RETRIES && isPassing(error) },
    mutations: { networkMode: 'always' },
  },
});
