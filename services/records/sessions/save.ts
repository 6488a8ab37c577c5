import type { AdapterSession } from '../../../core/adapters/protocol.ts';
import type { RunReport } from '../../../core/runs/report.ts';
import type { Run } from '../../../prisma/client.ts';
import type { Change } from '../../base/change.ts';
import { toJson } from '../../base/query-arguments.ts';
import type { EndedRun } from '../runs/end.ts';

type SessionRun = Pick<
  Run,
  'id' | 'agentId' | 'adapterType' | 'taskKey' | 'workerId' | 'sessionIdBefore' | 'sessionIdAfter' | 'discardsSession'
>;

function keyOf(run: SessionRun): { agentId: string; adapterType: string; taskKey: string } {
  return { agentId: run.agentId, adapterType: run.adapterType ?? '', taskKey: run.taskKey ?? '' };
}

/** Called as soon as a session is known, so that a crash keeps it. */
export async function saveSession(
  change: Change,
  run: SessionRun,
  { displayId, params }: AdapterSession,
): Promise<void> {
  const { db, companyId } = change;
  if (run.sessionIdAfter !== displayId)
    await db.run.updateMany({ where: { id: run.id }, data: { sessionIdAfter: displayId } });
  if (run.discardsSession) return;
  const key = keyOf(run);
  await db.session.deleteMany({ where: { ...key, sessionDisplayId: { not: displayId } } });
  const fields = {
    sessionDisplayId: displayId,
    sessionParamsJson: toJson(params),
    workerId: run.workerId,
    lastRunId: run.id,
  };
  await db.session.upsert({
    where: { agentId_adapterType_taskKey: key },
    create: { ...key, ...fields, companyId },
    update: fields,
  });
  await showInRuntimeState(change, run, displayId);
}

export async function settleSession(change: Change, run: EndedRun, { session, usage }: RunReport): Promise<void> {
  if (session === null) {
    await change.db.session.deleteMany({ where: keyOf(run) });
    return showInRuntimeState(change, run, null);
  }
  if (session) await saveSession(change, run, session);
  const sessionDisplayId = run.sessionIdAfter ?? run.sessionIdBefore;
  if (!sessionDisplayId) return;
  const lastRawInputTokens = usage && usage.inputTokens + usage.cachedInputTokens + usage.cacheWriteTokens;
  await change.db.session.updateMany({
    where: { ...keyOf(run), sessionDisplayId },
    data: { runCount: { increment: 1 }, lastRunId: run.id, lastError: run.error, lastRawInputTokens },
  });
}

async function showInRuntimeState({ db }: Change, run: SessionRun, sessionId: string | null): Promise<void> {
  if (run.taskKey === null)
    await db.runtimeState.updateMany({
      where: { agentId: run.agentId, adapterType: run.adapterType ?? '' },
      data: { sessionId },
    });
}
