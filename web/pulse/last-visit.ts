import { useEffect, useState } from 'react';
import { asJsonObject, maybeParseJson } from '../../core/json.ts';
import { MINUTE_MS } from '../../core/time.ts';
import { serverNowMs } from '../live/clock.ts';

/** A shorter absence is part of the same visit, so a reload or a look at another page does not empty the digest. */
const ABSENCE_MS = 30 * MINUTE_MS;

function noteVisit(key: string): number | undefined {
  const stored = asJsonObject(maybeParseJson(localStorage.getItem(key) ?? '')) as { seenMs?: number; leftMs?: number };
  const nowMs = serverNowMs();
  const leftMs = stored.seenMs && nowMs - stored.seenMs > ABSENCE_MS ? stored.seenMs : stored.leftMs;
  localStorage.setItem(key, JSON.stringify({ seenMs: nowMs, leftMs }));
  return leftMs;
}

/** When the previous visit in this browser ended. Undefined during the first visit. */
export function useLastVisit(companyId: string, personId: string): number | undefined {
  const key = `systole.visit ${companyId} ${personId}`;
  const [leftMs, setLeftMs] = useState(() => noteVisit(key));
  useEffect(() => {
    const note = (): void => void (document.hidden || setLeftMs(noteVisit(key)));
    const timer = setInterval(note, MINUTE_MS);
    document.addEventListener('visibilitychange', note);
    return () => {
      clearInterval(timer);
      document.removeEventListener('visibilitychange', note);
    };
  }, [key]);
  return leftMs;
}
