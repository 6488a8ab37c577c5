import { type Repeating, repeat } from '../../core/repeat.ts';
import { messageOf } from '../../core/text.ts';
import { MINUTE_MS } from '../../core/time.ts';
import { readWorktreeUse } from '../../services/records/issues/read.ts';
import type { KeptWorktree } from '../execution/types.ts';
import type { Runner } from './runner.ts';

const SWEEP_MS = 2000;
/** No event says when a person commits the changes left in a worktree, so all worktrees are checked this often. */
const RETRY_MS = 10 * MINUTE_MS;

/** Removes this machine's worktrees that no open issue or run uses. It checks only after something has changed. */
export function keepWorktrees({ services: { db, pubsub, logger }, executor }: Runner): Repeating {
  /** The worktrees that could not be removed, each with the time of its last use. */
  const spared = new Map<string, number | undefined>();
  let hasNews = false;
  let retryAtMs = 0;

  async function remove({ path, issueIdEnding, remove }: KeptWorktree): Promise<boolean> {
    try {
      return await remove(
        async () => (await readWorktreeUse(db, [issueIdEnding])).get(issueIdEnding)?.isWanted ?? false,
      );
    } catch (error) {
      logger.warn({ path, cause: messageOf(error) }, 'A worktree was not removed');
      return false;
    }
  }

  async function sweep(): Promise<void> {
    const worktrees = await executor.listWorktrees();
    if (worktrees.length === 0) return;
    const uses = await readWorktreeUse(
      db,
      worktrees.map(({ issueIdEnding }) => issueIdEnding),
    );
    for (const worktree of worktrees) {
      const { path, issueIdEnding } = worktree;
      const use = uses.get(issueIdEnding);
      const touchedAtMs = use?.touchedAt?.getTime();
      if (use?.isWanted || (spared.has(path) && spared.get(path) === touchedAtMs)) continue;
      if (await remove(worktree)) logger.info({ path }, 'Removed the worktree of a closed issue');
      else spared.set(path, touchedAtMs);
    }
  }

  const unsubscribe = pubsub.subscribe(({ kind }) => {
    hasNews ||= kind === 'events' || kind === 'reconnected';
  });
  const sweeping = repeat('remove worktrees', SWEEP_MS, logger, async () => {
    if (Date.now() >= retryAtMs) {
      retryAtMs = Date.now() + RETRY_MS;
      spared.clear();
    } else if (!hasNews) return;
    hasNews = false;
    await sweep();
  });
  return {
    stop() {
      unsubscribe();
      sweeping.stop();
    },
  };
}
