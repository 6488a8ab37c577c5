import { queryOptions, useQuery } from '@tanstack/react-query';
import type { ComponentType, ReactNode } from 'react';
import { queryClient } from '../data/hooks.ts';
import { Failure, Loading } from './states.tsx';

let scriptCount = 0;

/**
 * Loads a component's script when it is first shown, or earlier on `preload`. React's `lazy` is not used, because it
 * shows its fallback for at least 300 ms.
 */
export function onDemand<Props extends object>(
  load: () => Promise<{ default: ComponentType<Props> }>,
): ComponentType<Props> & { preload(): void } {
  const script = queryOptions({
    queryKey: ['script', scriptCount++],
    queryFn: load,
    staleTime: 'static',
    gcTime: Infinity,
    structuralSharing: false,
  });

  function OnDemand(props: Props): ReactNode {
    const { data, error } = useQuery(script);
    if (data) return <data.default {...props} />;
    // An upgrade replaces the scripts, and a reload fetches the new ones.
    return error ? <Failure error={error} retry={() => location.reload()} /> : <Loading />;
  }

  return Object.assign(OnDemand, { preload: () => void queryClient.prefetchQuery(script) });
}
