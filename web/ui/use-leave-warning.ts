import { useEffect, useEffectEvent } from 'react';

/** Makes the browser ask before the tab is closed or reloaded, if that would lose something. */
export function useLeaveWarning(hasUnsavedInput: () => boolean): void {
  const warn = useEffectEvent((event: Event) => hasUnsavedInput() && event.preventDefault());
  useEffect(() => {
    const listener = (event: Event): void => void warn(event);
    addEventListener('beforeunload', listener);
    return () => removeEventListener('beforeunload', listener);
  }, []);
}
