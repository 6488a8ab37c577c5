import pLimit, { type LimitFunction } from 'p-limit';

const locks = new Map<string, { limit: LimitFunction; users: number }>();

/** Runs one piece of work at a time for each path. A worker is the only process that manages its home's folders. */
export function withPathLock<Result>(path: string, signal: AbortSignal, work: () => Promise<Result>): Promise<Result> {
  const lock = locks.get(path) ?? { limit: pLimit(1), users: 0 };
  locks.set(path, lock);
  lock.users++;
  return new Promise((settle, reject) => {
    // Work that is cancelled while it waits must not wait for another's long checkout.
    const giveUp = (): void => reject(signal.reason);
    signal.addEventListener('abort', giveUp);
    lock
      .limit(() => {
        signal.removeEventListener('abort', giveUp);
        signal.throwIfAborted();
        return work();
      })
      .then(settle, reject)
      .finally(() => --lock.users === 0 && locks.delete(path));
  });
}
