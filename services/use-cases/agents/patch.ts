import type { AgentPatch } from '../../../core/contracts/agents.ts';
import type { Agent } from '../../../prisma/client.ts';
import type { Change } from '../../base/change.ts';
import { getAgent } from '../../records/agents/read.ts';
import { isRunnable } from '../../records/agents/status.ts';
import { pauseAgent, resumeAgent } from '../pause/pause.ts';
import { terminateAgent } from './lifecycle.ts';
import { type SavedAgent, updateAgent } from './save.ts';

export type Move = (change: Change, agent: Agent) => Promise<void>;

export const pauseByHand: Move = (change, agent) => pauseAgent(change, agent, 'manual');

/** Only runs and approvals set the other statuses. */
const MOVE_TO: Record<string, Move> = {
  paused: pauseByHand,
  idle: resumeAgent,
  active: resumeAgent,
  terminated: terminateAgent,
};

/**
 * A status with no other field is a command, and an invalid stored setting must not block it. With other fields, the
 * status may be only what the client last read, so it counts only if it differs.
 */
export async function patchAgent(
  change: Change,
  id: string,
  { status, ...fields }: AgentPatch & { status?: string },
): Promise<SavedAgent> {
  const move = status && MOVE_TO[status];
  if (!move) return updateAgent(change, id, fields);

  const before = await getAgent(change.db, id);
  const isAlone = Object.keys(fields).length === 0;
  const isNews = status !== before.status && !(move === resumeAgent && isRunnable(before));
  const { agent, warnings } = isAlone ? { agent: before, warnings: [] } : await updateAgent(change, id, fields);
  if (isAlone || isNews) await move(change, agent);
  return { agent: await getAgent(change.db, id), warnings };
}
