import { z } from 'zod';
import {
  documentKey,
  documentQuery,
  documentSchema,
  documentWriteSchema,
  revisionSchema,
} from '../../../core/contracts/documents.ts';
import { pageQuery } from '../../../core/contracts/input.ts';
import { parseInput } from '../../../core/contracts/parse.ts';
import {
  getDocument,
  listDocuments,
  listRevisions,
  restoreRevision,
  writeDocument,
} from '../../../services/records/issues/documents.ts';
import { route } from '../../route.ts';

export const documentRoutes = [
  route('GET /issues/:issueId/documents', {
    summary: "List an issue's documents",
    access: 'company',
    query: documentQuery,
    response: z.array(documentSchema),
    handle: ({ services, owner, query }) => listDocuments(services.db, owner, query),
  }),
  route('GET /issues/:issueId/documents/:documentKey', {
    summary: 'Read a document',
    access: 'company',
    response: documentSchema,
    handle: ({ services, params }) => getDocument(services.db, params.issueId, params.documentKey),
  }),
  route('PUT /issues/:issueId/documents/:documentKey', {
    summary: "Write a document's next revision; the first answers 201",
    access: 'company',
    body: documentWriteSchema,
    response: documentSchema,
    openApi: { mayCreate: true },
    async handle({ change, params, body, http }) {
      const key = parseInput(documentKey, params.documentKey, 'key');
      const document = await change((change) => writeDocument(change, params.issueId, key, body));
      return document.latestRevisionNumber === 1 ? http.json(documentSchema.parse(document), 201) : document;
    },
  }),
  route('GET /issues/:issueId/documents/:documentKey/revisions', {
    summary: "List a document's revisions",
    access: 'company',
    query: pageQuery,
    response: z.array(revisionSchema),
    handle: async ({ services: { db }, params, query }) =>
      listRevisions(db, await getDocument(db, params.issueId, params.documentKey), query),
  }),
  route('POST /issues/:issueId/documents/:documentKey/revisions/:revisionId/restore', {
    summary: 'Write an earlier revision again, as the newest',
    access: 'company',
    response: documentSchema,
    handle: ({ change, params }) =>
      change((change) => restoreRevision(change, params.issueId, params.documentKey, params.revisionId)),
  }),
];
