// The `continuation-summary` document. Every agent of the company can read it, so it quotes no command or error.

import { asJsonObject } from '../../../core/json.ts';
import { changeInWords, inWords, withRepeatsCounted } from '../../../core/planning/change-words.ts';
import { truncate } from '../../../core/text.ts';
import type { Activity, Queries, SideEffect } from '../../../prisma/client.ts';
import type { EndedRun } from './end.ts';

const CHANGES_READ = 100;
const LINES_OF_CHANGES = 15;
const MAX_SAID_LENGTH = 2000;

export async function summarise(db: Queries, run: EndedRun): Promise<string> {
  const changes = await latestChanges(db, run);
  const said = truncate(String(asJsonObject(run.resultJson).summary ?? '').trim(), MAX_SAID_LENGTH);
  return [
    '## What was done',
    changes.map((change) => `- ${change}`).join('\n') || 'Nothing was changed.',
    ...(said ? ['The agent said:', said.replace(/^/gm, '> ')] : []),
    '## Why it stopped',
    `Run ${run.id} ended as ${inWords(run.status)}. ${run.livenessReason}`,
    '## What comes next',
    run.nextAction ?? 'Nothing.',
  ].join('\n\n');
}

/** They come from all runs on the issue, so a run that did nothing does not hide what earlier runs did. */
async function latestChanges(db: Queries, { id, companyId, issueId }: EndedRun): Promise<string[]> {
  const effects = await db.sideEffect.findMany({
    where: { run: { companyId, issueId }, isSubstantial: true },
    orderBy: { position: 'desc' },
    take: CHANGES_READ,
  });
  const activity = await activityBehind(db, effects);
  const lines = effects.reverse().map(({ effect, runId, createdAt }) => {
    const fields = asJsonObject(effect);
    const entry = activity.find(
      (entry) =>
        entry.action === fields.action && entry.entityId === fields.entityId && +entry.createdAt === +createdAt,
    );
    const words = changeInWords({ ...fields, details: asJsonObject(entry?.details) });
    return runId === id ? words : `${words}, in an earlier run`;
  });
  return withRepeatsCounted(lines).slice(-LINES_OF_CHANGES);
}

/** A change through the API gives its ledger entry and its activity entry the same time. */
async function activityBehind(db: Queries, effects: SideEffect[]): Promise<Activity[]> {
  const entityIds = effects.map(({ effect }) => asJsonObject(effect).entityId).filter((id) => typeof id === 'string');
  if (entityIds.length === 0) return [];
  const times = effects.map(({ createdAt }) => createdAt);
  return db.activity.findMany({ where: { entityId: { in: [...new Set(entityIds)] }, createdAt: { in: times } } });
}
