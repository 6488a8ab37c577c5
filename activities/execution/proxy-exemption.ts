import { maybeDestination } from '../../core/sandbox/hosts.ts';

const PROXY_VARIABLE = /^(https?|all)_proxy$/i;

/**
 * Adds Systole's own addresses to NO_PROXY. Otherwise a proxy would receive the run token, and could not reach the
 * board. Programs disagree on which spelling of the variable wins, so both get the same list.
 */
export function exemptFromProxy(env: Record<string, string>, urls: string[]): Record<string, string> {
  if (!Object.entries(env).some(([name, value]) => value !== '' && PROXY_VARIABLE.test(name))) return env;
  const given = `${env.NO_PROXY ?? ''},${env.no_proxy ?? ''}`.split(/[\s,]+/).filter(Boolean);
  const own = urls.flatMap((url) => maybeDestination(url)?.host ?? []);
  // Some programs understand `*` only when it stands alone.
  const list = given.includes('*') ? '*' : [...new Set([...given, ...own])].join(',');
  return { ...env, NO_PROXY: list, no_proxy: list };
}
