import { useRef } from 'react';
import { asJsonObject, type JsonObject } from '../../core/json.ts';
import type { Adapter } from '../data/records.ts';
import { carriedOver } from './draft.ts';

/** Returns a function that gives the configuration after a change of adapter. No typed setting is lost on the way back. */
export function useAdapterSwitch(): (
  config: unknown,
  from: Adapter | undefined,
  to: Adapter | undefined,
) => JsonObject {
  const earlier = useRef(new Map<string | undefined, JsonObject>()).current;
  return (given, from, to) => {
    const config = asJsonObject(given);
    earlier.set(from?.type, config);
    return carriedOver(config, from?.configSchema ?? {}, to?.configSchema ?? {}, earlier.get(to?.type) ?? {});
  };
}
