import { useEffect, useEffectEvent, useRef, useState } from 'react';

import type { QueryResult } from '../data/hooks.ts';
import { throttled } from '../live/throttle.ts';
import { runOutput } from '../live/use-stream.ts';
import { type LogWindow, openAtEnd, type ReadLog, withLatest, withLength } from './log-window.ts';

const MIN_PAUSE_MS = 100;
/** A line can reach the store after its event, and there are no events while the socket is down. */
const POLL_MS = 1500;

type Move = (read: ReadLog, current: LogWindow) => Promise<LogWindow>;

interface Log extends QueryResult<LogWindow> {
  move(move: Move): Promise<void>;
}

/** Log events only say when to read. The text always comes from the log route, so it has no gaps. */
export function useLog(id: string, read: ReadLog, isLive: boolean, isFollowing: boolean): Log {
  const [data, setData] = useState<LogWindow>();
  const [error, setError] = useState<Error | null>(null);
  // Moves run one at a time, and each starts from the previous result.
  const lastMove = useRef<Promise<LogWindow | undefined>>(Promise.resolve(undefined));

  async function move(step: Move): Promise<void> {
    lastMove.current = lastMove.current.then(async (current) => {
      try {
        const next = await (current ? step(read, current) : openAtEnd(read));
        setData(next);
        setError(null);
        return next;
      } catch (failure) {
        setError(failure as Error);
        return current;
      }
    });
    await lastMove.current;
  }

  const catchUp = (): Promise<void> => move(isFollowing ? withLatest : withLength);
  const onOutput = useEffectEvent(catchUp);
  const isWatching = isLive || error !== null;

  // This also runs when the run ends, and so reads its last lines.
  useEffect(() => {
    const requestRead = throttled(() => onOutput(), MIN_PAUSE_MS);
    requestRead();
    if (!isWatching) return;
    const poll = setInterval(requestRead, POLL_MS);
    runOutput.addEventListener(id, requestRead);
    return () => {
      clearInterval(poll);
      runOutput.removeEventListener(id, requestRead);
    };
  }, [id, isWatching]);

  return { data, error, refetch: catchUp, move };
}
