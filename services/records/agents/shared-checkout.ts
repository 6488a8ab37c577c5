import { existsSync, realpathSync } from 'node:fs';
import { homedir } from 'node:os';
import { dirname, isAbsolute, join } from 'node:path';
import { usesWorktrees } from '../../../core/changes/names.ts';
import { asJsonObject } from '../../../core/json.ts';
import type { Agent } from '../../../prisma/client.ts';
import type { Change } from '../../base/change.ts';

/** Two agents in one git checkout change each other's files and branch. It looks at this machine's folders only. */
export async function warnOfSharedCheckout(
  { db, companyId }: Change,
  agent: Pick<Agent, 'id' | 'adapterConfig'>,
): Promise<string[]> {
  const top = checkoutOf(agent.adapterConfig);
  if (!top) return [];
  const colleagues = await db.agent.findMany({
    where: { companyId, id: { not: agent.id }, status: { not: 'terminated' } },
    select: { name: true, adapterConfig: true },
  });
  const other = colleagues.find(
    ({ adapterConfig }) =>
      checkoutOf(adapterConfig) === top && !(usesWorktrees(adapterConfig) && usesWorktrees(agent.adapterConfig)),
  );
  if (!other) return [];
  return [
    `adapterConfig.cwd is in the git checkout ${top}, where ${other.name} works too, so the two will collide. Give their project a repository, or give both the workspaceStrategy git_worktree.`,
  ];
}

function checkoutOf(adapterConfig: unknown): string | undefined {
  const cwd = String(asJsonObject(adapterConfig).cwd ?? '').replace(/^~(?=\/|$)/, homedir);
  if (!isAbsolute(cwd) || !existsSync(cwd)) return undefined;
  for (let path = realpathSync(cwd); path !== dirname(path); path = dirname(path))
    if (existsSync(join(path, '.git'))) return path;
  return undefined;
}
