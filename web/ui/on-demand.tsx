import { useQuery } from '@tanstack/react-query';
import type { ComponentType, ReactNode } from 'react';
import { Failure, Loading } from './states.tsx';

let scriptCount = 0;

/** Fetches a component's script when it is first shown. React's own `lazy` holds its fallback for 300 ms at least. */
export function onDemand<Props extends object>(
  load: () => Promise<{ default: ComponentType<Props> }>,
): ComponentType<Props> {
  const queryKey = ['script', scriptCount++];
  return function OnDemand(props: Props): ReactNode {
    const { data, error } = useQuery({
      queryKey,
      queryFn: load,
      staleTime: 'static',
      gcTime: Infinity,
      structuralSharing: false,
    });
    if (data) return <data.default {...props} />;
    // An upgrade replaces the scripts, and a reload fetches the new ones.
    return error ? <Failure error={error} retry={() => location.reload()} /> : <Loading />;
  };
}
