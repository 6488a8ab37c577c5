// No person is there to approve a tool call, so the agent's `permissions` decide.

import { dirname, isAbsolute, sep } from 'node:path';
import { isBoardTool } from '../../../core/adapters/board-tools.ts';
import { isWithin, maybeLstat, realPathOf } from '../../sandbox/files/paths.ts';
import { permissionsOf } from './launch.ts';
import type { Place } from './presets/types.ts';
import { isRead, type Tool } from './tools.ts';

const EDITS = ['edit', 'delete', 'move'];

/** Why the call is refused, or undefined if it may run. */
export function maybeRefusal(tool: Tool, place: Place): string | undefined {
  const permissions = permissionsOf(place);
  if (permissions === 'all' || isBoardTool(tool.name) || isRead(tool) || tool.kind === 'think') return undefined;
  const refusal = `Systole refused this call, because adapterConfig.permissions is "${permissions}"`;
  if (permissions === 'read' || !EDITS.includes(tool.kind)) return `${refusal}.`;
  const isOwnEdit = tool.paths.length > 0 && tool.paths.every((path) => isAgentsOwn(path, place));
  return isOwnEdit ? undefined : `${refusal} and the call is not limited to the agent's own folders.`;
}

function isAgentsOwn(path: string, { cwd, env }: Place): boolean {
  // An agent may expand `~`, and `..` after a symbolic link does not lead where it seems to.
  if (path.startsWith('~') || path.split(sep).includes('..')) return false;
  let existing = isAbsolute(path) ? path : `${cwd}${sep}${path}`;
  while (!maybeLstat(existing)) existing = dirname(existing);
  const realPath = realPathOf(existing);
  // What is still a link leads to a file that does not exist yet.
  if (maybeLstat(realPath)?.isSymbolicLink()) return false;
  return [cwd, env.AGENT_HOME].some((folder) => folder && isWithin(realPath, realPathOf(folder)));
}
