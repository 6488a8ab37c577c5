import { useSearchParams } from 'react-router';

/** State in a query parameter, so that a link restores the view. An empty value removes the parameter. */
export function useParam(name: string): [string, (value: string) => void] {
  const [params, setParams] = useSearchParams();
  const set = (value: string): void => setParams(withParam(location.search, name, value), { replace: true });
  return [params.get(name) ?? '', set];
}

/** Like `useParam`, but a value that is not in `words` gives `fallback`. */
export function useChoice<const Word extends string, const Fallback extends string | undefined>(
  name: string,
  words: readonly Word[],
  fallback: Fallback,
): [Word | Fallback, (value: string) => void] {
  const [value, set] = useParam(name);
  return [words.find((word) => word === value) ?? fallback, set];
}

export function withParam(search: string, name: string, value: string): string {
  const params = new URLSearchParams(search);
  if (value) params.set(name, value);
  else params.delete(name);
  return `?${params}`;
}
