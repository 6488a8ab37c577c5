import type { z } from 'zod';
import { describeChange } from '../../core/changes/steps.ts';
import type { ChangeView } from '../../core/contracts/changes.ts';
import type { logPageSchema } from '../../core/contracts/runs.ts';
import { found } from '../../core/errors.ts';
import { isUuid } from '../../core/text.ts';
import type { Queries } from '../../prisma/client.ts';
import type { Services } from '../base/services.ts';
import { getCodeChange } from '../records/changes/changes.ts';
import { readLogPage } from '../records/runs/log.ts';

const NEWEST = { orderBy: { position: 'desc' }, take: 100 } as const;

export async function viewChange(db: Queries, issueId: string): Promise<ChangeView> {
  const code = await getCodeChange(db, issueId);
  const checks = (await db.check.findMany({ where: { issueId }, ...NEWEST })).reverse();
  return {
    ...code,
    ...describeChange(code),
    checks: checks.filter(({ subject }) => subject !== 'base'),
    baseChecks: checks.filter(({ subject }) => subject === 'base'),
    reviews: (await db.review.findMany({ where: { issueId }, ...NEWEST })).reverse(),
  };
}

export async function readDiff(db: Queries, issueId: string): Promise<string> {
  await getCodeChange(db, issueId);
  return (await db.diff.findUnique({ where: { issueId } }))?.text ?? '';
}

export async function readCheckLog(
  { db, logs }: Services,
  issueId: string,
  id: string,
  range: { offset: number; limitBytes: number },
): Promise<z.input<typeof logPageSchema>> {
  const check = found(isUuid(id) ? await db.check.findUnique({ where: { id, issueId } }) : null, 'check', id);
  return readLogPage(
    logs,
    { ...check, logBytes: BigInt(check.excerpt.length), stdoutExcerpt: check.excerpt, stderrExcerpt: null },
    range,
  );
}
