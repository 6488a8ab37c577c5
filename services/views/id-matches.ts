import { type Actor, companyIdOf } from '../../core/actor.ts';
import type { IdMatchQuery } from '../../core/contracts/id-matches.ts';
import type { Queries } from '../../prisma/client.ts';

const MAX_MATCHES = 5;

export function listIdMatches(db: Queries, actor: Actor, { kind, prefix }: IdMatchQuery): Promise<{ id: string }[]> {
  // A range can use the primary key's index.
  const padded = (digit: string): string =>
    prefix
      .replaceAll('-', '')
      .padEnd(32, digit)
      .replace(/^(.{8})(.{4})(.{4})(.{4})(.{12}).*/, '$1-$2-$3-$4-$5');
  const where = { id: { gte: padded('0'), lte: padded('f') }, companyId: companyIdOf(actor) };
  const query = { where, select: { id: true }, take: MAX_MATCHES } as const;
  if (kind === 'issue') return db.issue.findMany(query);
  return kind === 'run' ? db.run.findMany(query) : db.approval.findMany(query);
}
