import { asJsonObject, type JsonObject } from '../../core/json.ts';
import { truncate } from '../../core/text.ts';
import type { Queries, SideEffect } from '../../prisma/client.ts';
import type { Change } from '../store/change.ts';
import type { TimelineEntry } from '../store/journal.ts';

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

/** A tool call is written when it starts, so that a kill in the middle of it leaves a trace, and again with its outcome. */
export async function recordToolUse({ db, companyId }: Change, runId: string, entries: TimelineEntry[]): Promise<void> {
  for (const { payload: { type, callId, name, input, isRead, isError } = {} } of entries.filter(
    (entry) => entry.eventType === 'structured',
  )) {
    if (type !== 'tool_call' && type !== 'tool_result') continue;
    const started =
      type === 'tool_result'
        ? await db.sideEffect.findFirst({
            where: { runId, effect: { path: ['callId'], equals: String(callId) } },
            orderBy: { position: 'desc' },
          })
        : null;
    const ended = isError ? 'failed' : 'succeeded';
    const effect = {
      kind: 'tool',
      callId: String(callId),
      name: String(name),
      input:
        truncate(JSON.stringify(input) ?? '', MAX_INPUT_LENGTH) || String(asJsonObject(started?.effect).input ?? ''),
      outcome: type === 'tool_call' ? 'started' : ended,
      isRead: isRead === true,
    };
    const data = { effect, isSubstantial: !effect.isRead };
    if (started) await db.sideEffect.update({ where: { position: started.position }, data });
    else await db.sideEffect.create({ data: { ...data, companyId, runId } });
  }
}
