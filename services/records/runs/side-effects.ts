import { isBoardTool } from '../../../core/adapters/board-tools.ts';
import { asJsonObject, type JsonObject } from '../../../core/json.ts';
import type { TimelineEntry } from '../../../core/runs/report.ts';
import { truncate } from '../../../core/text.ts';
import type { Queries, SideEffect } from '../../../prisma/client.ts';
import type { Change } from '../../base/change.ts';
import { toJson } from '../../base/query-arguments.ts';

const MAX_INPUT_LENGTH = 300;

export async function hasSideEffects(db: Queries, runId: string): Promise<boolean> {
  return (
    (await db.sideEffect.findFirst({ where: { runId, isSubstantial: true }, select: { position: true } })) !== null
  );
}

export function viewSideEffect({ effect, isSubstantial, createdAt }: SideEffect): JsonObject {
  const { callId: _, ...fields } = asJsonObject(effect);
  return { isRead: false, ...fields, isSubstantial, at: createdAt.toISOString() };
}

/** A tool call is written when it starts, so that a crash during the call leaves a trace. Its result updates that row. */
export async function recordToolUse({ db, companyId }: Change, runId: string, entries: TimelineEntry[]): Promise<void> {
  for (const { eventType, payload: event = {} } of entries) {
    if (eventType !== 'structured' || (event.type !== 'tool_call' && event.type !== 'tool_result')) continue;
    const started = event.type === 'tool_result' ? await findCall(db, runId, String(event.callId)) : null;
    const effect = { ...asJsonObject(started?.effect), ...effectOf(event) };
    // A failed call may have changed something before it failed. A denied call never ran.
    const isSubstantial = !effect.isRead && effect.outcome !== 'denied' && !isBoardTool(String(effect.name));
    const data = { effect: toJson(effect), isSubstantial };
    if (started) await db.sideEffect.update({ where: { position: started.position }, data });
    else await db.sideEffect.create({ data: { ...data, companyId, runId } });
  }
}

function findCall(db: Queries, runId: string, callId: string): Promise<SideEffect | null> {
  return db.sideEffect.findFirst({
    where: { runId, effect: { path: ['callId'], equals: callId } },
    orderBy: { position: 'desc' },
  });
}

function effectOf({ type, callId, name, input, isRead, isError, isDenied }: JsonObject): JsonObject {
  const call = { kind: 'tool', callId: String(callId), name: String(name), isRead: isRead === true };
  if (type === 'tool_call')
    return { ...call, input: truncate(JSON.stringify(input) ?? '', MAX_INPUT_LENGTH), outcome: 'started' };
  if (isDenied) return { ...call, outcome: 'denied' };
  return { ...call, outcome: isError ? 'failed' : 'succeeded' };
}
