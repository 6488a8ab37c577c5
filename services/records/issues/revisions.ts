import { randomUUID } from 'node:crypto';
import { type Actor, agentIdOf, runIdOf, userIdOf } from '../../../core/actor.ts';
import { HEARTBEAT_SUMMARY_KEY } from '../../../core/heartbeat-summary.ts';
import type { Document, Issue } from '../../../prisma/client.ts';
import type { Change } from '../../base/change.ts';

/** The document in which the server describes an issue's last run. */
export const CONTINUATION_SUMMARY_KEY = 'continuation-summary';

export interface Revision {
  key: string;
  title?: string | null;
  body: string;
  changeSummary?: string | null;
}

/** Writes the next revision of a document, which is made if it does not exist. */
export async function storeDocument(
  change: Change,
  author: Actor,
  issue: Pick<Issue, 'id' | 'identifier'>,
  revision: Revision,
): Promise<Document> {
  const { db, companyId } = change;
  const { key, title, body, changeSummary } = revision;
  const latest = { title, body, latestRevisionId: randomUUID() };
  const document = await db.document.upsert({
    where: { issueId_key: { issueId: issue.id, key } },
    create: { ...latest, companyId, issueId: issue.id, key, latestRevisionNumber: 1 },
    update: { ...latest, latestRevisionNumber: { increment: 1 } },
  });
  await db.documentRevision.createMany({
    data: {
      id: document.latestRevisionId,
      companyId,
      documentId: document.id,
      revisionNumber: document.latestRevisionNumber,
      title: document.title,
      body,
      changeSummary,
      createdByAgentId: agentIdOf(author),
      createdByUserId: userIdOf(author),
      createdByRunId: runIdOf(author),
    },
  });
  change.record({
    actor: author,
    action: document.latestRevisionNumber === 1 ? 'issue.document_created' : 'issue.document_updated',
    entityType: 'issue',
    entityId: issue.id,
    details: { identifier: issue.identifier, key, revisionNumber: document.latestRevisionNumber },
    // An agent writes its own notes in every run, even in one that makes no progress.
    isSubstantial: key !== HEARTBEAT_SUMMARY_KEY,
  });
  return document;
}
