import { asJsonObject } from '../../../core/json.ts';
import type { Checkpoint } from '../../../core/runs/plan.ts';
import type { Queries, Run } from '../../../prisma/client.ts';
import { viewSideEffect } from './side-effects.ts';

const MAX_SIDE_EFFECTS = 200;
const MAX_ATTEMPTS = 10;
const MAX_SUMMARY_LENGTH = 2000;

/** The run, then the attempts at the same work that led to it, newest first. */
export async function attemptsUpTo(db: Queries, runId: string): Promise<Run[]> {
  const attempts: Run[] = [];
  for (let id: string | null = runId; id && attempts.length < MAX_ATTEMPTS; ) {
    const run: Run | null = await db.run.findUnique({ where: { id } });
    // When finished work is requested again, the new run starts with no checkpoint.
    if (!run || (attempts.length > 0 && run.status === 'succeeded')) break;
    attempts.push(run);
    id = run.retryOfRunId;
  }
  return attempts;
}

/** It covers all attempts, so a run that was lost twice still knows what the first attempt did. */
export async function checkpointOf(db: Queries, [run, ...earlier]: [Run, ...Run[]]): Promise<Checkpoint> {
  const attempts = [run, ...earlier];
  const effects = await db.sideEffect.findMany({
    where: { runId: { in: attempts.map(({ id }) => id) }, isSubstantial: true },
    orderBy: { position: 'desc' },
    take: MAX_SIDE_EFFECTS,
  });
  return {
    runId: run.id,
    issueId: run.issueId,
    sessionId: attempts.map((attempt) => attempt.sessionIdAfter ?? attempt.sessionIdBefore).find(Boolean) ?? null,
    summary: await lastWords(db, run),
    sideEffects: effects.reverse().map(viewSideEffect),
  };
}

export async function checkpointForRetry(db: Queries, retryOfRunId: string | null): Promise<Checkpoint | undefined> {
  const attempts = retryOfRunId ? await attemptsUpTo(db, retryOfRunId) : [];
  // An attempt that was cancelled before it started passes on the checkpoint that it did not use.
  const [run, ...earlier] = attempts.filter((attempt) => attempt.startedAt);
  return run && run.status !== 'succeeded' ? checkpointOf(db, [run, ...earlier]) : undefined;
}

/** A killed run has no summary. Its last message, its output or its status shows how far it got. */
async function lastWords(db: Queries, run: Run): Promise<string | null> {
  const { summary } = asJsonObject(run.resultJson);
  if (typeof summary === 'string') return summary;
  const said = await db.runEvent.findFirst({
    where: { runId: run.id, eventType: 'structured', payload: { path: ['type'], equals: 'message' } },
    orderBy: { seq: 'desc' },
  });
  if (said) return String(asJsonObject(said.payload).text);
  const printed =
    run.adapterType === 'process' ? [...(run.stdoutExcerpt ?? '').trim()].slice(-MAX_SUMMARY_LENGTH).join('') : '';
  return printed || run.statusMessage;
}
