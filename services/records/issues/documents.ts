import { runIdOf } from '../../../core/actor.ts';
import type { DocumentQuery, DocumentWrite } from '../../../core/contracts/documents.ts';
import type { PageQuery } from '../../../core/contracts/input.ts';
import { toStorableJson } from '../../../core/contracts/parse.ts';
import { checkContentSize, conflict, forbidden, found, invalidField, Refusal } from '../../../core/errors.ts';
import { HEARTBEAT_SUMMARY_KEY, parseSummary, rollForward } from '../../../core/heartbeat-summary.ts';
import { asJsonObject, type JsonObject } from '../../../core/json.ts';
import { isUuid } from '../../../core/text.ts';
import type { Document, DocumentRevision, Issue, Queries } from '../../../prisma/client.ts';
import type { Change } from '../../base/change.ts';
import { pageOf } from '../../base/query-arguments.ts';
import type { Owner } from '../access/owners.ts';
import { refuseIfLockedByAnother } from './locks.ts';
import { getIssue } from './read.ts';
import { CONTINUATION_SUMMARY_KEY, storeDocument } from './revisions.ts';

export async function listDocuments(db: Queries, issue: Owner, query: DocumentQuery): Promise<Document[]> {
  const key = query.includeSystem ? undefined : { not: CONTINUATION_SUMMARY_KEY };
  return db.document.findMany(await pageOf(db.document, query, { companyId: issue.companyId, issueId: issue.id, key }));
}

function findDocument(db: Queries, issueId: string, key: string): Promise<Document | null> {
  return db.document.findUnique({ where: { issueId_key: { issueId, key: key.toLowerCase() } } });
}

export async function getDocument(db: Queries, issueId: string, key: string): Promise<Document> {
  const document = await findDocument(db, issueId, key);
  if (document) return document;
  throw new Refusal('not_found', 'not_found', `This issue has no document "${key}" yet. The first write makes it.`);
}

export async function listRevisions(db: Queries, document: Document, query: PageQuery): Promise<DocumentRevision[]> {
  const where = { companyId: document.companyId, documentId: document.id };
  return db.documentRevision.findMany(await pageOf(db.documentRevision, query, where));
}

export async function writeDocument(
  change: Change,
  issueId: string,
  key: string,
  { baseRevisionId, createOnly, ...write }: DocumentWrite,
): Promise<Document> {
  if (key === CONTINUATION_SUMMARY_KEY && change.actor.type === 'agent')
    throw forbidden(`The server writes ${key}. Keep your own notes in ${HEARTBEAT_SUMMARY_KEY}.`);
  const issue = await getIssue(change.db, issueId);
  await refuseIfLockedByAnother(change, issue);
  if (createOnly && (await findDocument(change.db, issueId, key)))
    throw invalidField('key', 'This issue already has a document with that key. Edit it, or choose another key.');
  if (baseRevisionId) refuseIfStale(await findDocument(change.db, issueId, key), baseRevisionId);
  const body = key === HEARTBEAT_SUMMARY_KEY ? await nextSummary(change, issue, write.body) : write.body;
  if (typeof body !== 'string')
    throw invalidField('body', `Expected text. Only ${HEARTBEAT_SUMMARY_KEY} takes an object.`);
  checkContentSize('body', body);
  return storeDocument(change, change.actor, issue, { ...write, key, body });
}

/** Writes an earlier revision again, as the newest. */
export async function restoreRevision(change: Change, issueId: string, key: string, id: string): Promise<Document> {
  const document = await getDocument(change.db, issueId, key);
  const where = { id, documentId: document.id };
  const revision = isUuid(id) ? await change.db.documentRevision.findUnique({ where }) : null;
  const { title, body, revisionNumber } = found(revision, 'revision', id);
  return writeDocument(change, issueId, document.key, {
    title,
    body,
    changeSummary: `Restored revision ${revisionNumber}`,
  });
}

function refuseIfStale(document: Document | null, baseRevisionId: string): void {
  if (document?.latestRevisionId === baseRevisionId) return;
  const message = document
    ? 'The document has changed since baseRevisionId. Read it again, and write on top of its latestRevisionId.'
    : 'The document does not exist yet. Leave baseRevisionId out to make it.';
  throw conflict('stale_revision', message, { currentRevisionId: document?.latestRevisionId ?? null });
}

async function nextSummary({ db, actor, now }: Change, issue: Issue, body: string | JsonObject): Promise<string> {
  const given = typeof body === 'string' ? parseSummary(body) : body;
  if (!given) return String(body);
  const stamp = { lastHeartbeatAt: now.toISOString(), lastRunId: runIdOf(actor), currentStatus: issue.status };
  return JSON.stringify(rollForward(await lastSummary(db, issue.id), asJsonObject(toStorableJson(given)), stamp));
}

/** Skips revisions that are not JSON, so that such a revision does not erase the agent's notes. */
async function lastSummary(db: Queries, issueId: string, beforeRevision?: number): Promise<JsonObject> {
  const revision = await db.documentRevision.findFirst({
    where: {
      document: { issueId, key: HEARTBEAT_SUMMARY_KEY },
      revisionNumber: { lt: beforeRevision },
      body: { startsWith: '{' },
    },
    orderBy: { revisionNumber: 'desc' },
  });
  if (!revision) return {};
  return parseSummary(revision.body) ?? lastSummary(db, issueId, revision.revisionNumber);
}
