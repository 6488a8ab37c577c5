import { type Dispatch, type SetStateAction, useEffect, useState } from 'react';
import type { JsonObject } from '../../core/json.ts';
import { useLeaveWarning } from '../ui/use-leave-warning.ts';
import { patchBetween } from './draft.ts';

interface KeptDraft {
  /** What the form started from. A save sends the difference. */
  initial: JsonObject;
  draft: JsonObject;
  setDraft: Dispatch<SetStateAction<JsonObject>>;
  isChanged: boolean;
  isRestored: boolean;
  forget(): void;
}

/** In memory and not in the browser's storage, because a configuration may hold keys. */
const kept = new Map<string, Pick<KeptDraft, 'initial' | 'draft'>>();

/** A draft that is still there when the person comes back from another page. */
export function useKeptDraft(key: string, fresh: JsonObject): KeptDraft {
  const [restored] = useState(kept.get(key));
  const [initial] = useState(restored?.initial ?? fresh);
  const [draft, setDraft] = useState(restored?.draft ?? initial);
  const isChanged = Object.keys(patchBetween(initial, draft)).length > 0;

  useEffect(() => {
    if (isChanged) kept.set(key, { initial, draft });
    else kept.delete(key);
  }, [key, initial, draft, isChanged]);
  useLeaveWarning(() => kept.has(key));

  return { initial, draft, setDraft, isChanged, isRestored: Boolean(restored), forget: () => void kept.delete(key) };
}
