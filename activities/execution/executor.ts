import { asJsonObject } from '../../core/json.ts';
import { messageOf } from '../../core/text.ts';
import { builtInAdapters } from '../adapters/registry.ts';
import { ask } from './assessment.ts';
import { createCatalogue } from './catalogue.ts';
import { clearContextFiles } from './context-file.ts';
import { Execution } from './execution.ts';
import { folderPath } from './folder.ts';
import { Git } from './git.ts';
import type { Executor, ExecutorOptions, Host, WorktreeOwner } from './types.ts';
import { Worktrees } from './worktrees.ts';

const WORKTREE_REMOVAL_MS = 120_000;

/** Everything between a run's plan and its report. It never touches the database. */
export function createExecutor(options: ExecutorOptions): Executor {
  const host: Host = {
    ...options,
    // A copy, since each read of `process.env` is a call into the system.
    serverEnv: { ...options.serverEnv },
    adapters: options.adapters ?? builtInAdapters(options.processes),
  };
  const worktrees = new Worktrees(host.workspacesPath);
  clearContextFiles(host.scratchPath);

  async function removeWorktree({ agentId, adapterConfig, workspaceIssue }: WorktreeOwner): Promise<boolean> {
    const { cwd, workspaceStrategy } = adapterConfig;
    if (String(asJsonObject(workspaceStrategy).type).trim().toLowerCase() !== 'git_worktree') return false;
    const folder = folderPath(host, agentId, typeof cwd === 'string' ? cwd : undefined);
    try {
      return await worktrees.remove(new Git(host, folder, AbortSignal.timeout(WORKTREE_REMOVAL_MS)), workspaceIssue);
    } catch (error) {
      host.logger.warn({ agentId, issueId: workspaceIssue.id, cause: messageOf(error) }, 'A worktree was not removed');
      return false;
    }
  }

  return {
    catalogue: createCatalogue(host),
    execute: (plan, sink, abortSignal) => new Execution(host, worktrees, plan, sink).run(abortSignal),
    ask: (plan, request, abortSignal) => ask(host, plan, request, abortSignal),
    removeWorktree,
  };
}
