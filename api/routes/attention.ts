import { z } from 'zod';
import { attentionQuery, attentionSchema, digestSchema } from '../../core/contracts/attention.ts';
import * as input from '../../core/contracts/input.ts';
import { invalidField } from '../../core/errors.ts';
import { addMs, DAY_MS } from '../../core/time.ts';
import { listAttention } from '../../services/views/attention.ts';
import { readDigest } from '../../services/views/digest.ts';
import { route } from '../route.ts';
import { linkNextPage } from '../serve-route.ts';

export const attentionRoutes = [
  route('GET /companies/:companyId/attention', {
    summary: 'List everything that waits for a person, most urgent first',
    access: 'board',
    role: 'viewer',
    query: attentionQuery,
    response: z.array(attentionSchema),
    async handle({ services, params, query, http }) {
      const rows = await listAttention(services, params.companyId, query);
      if (rows.length === query.limit) linkNextPage(http, services, { offset: String(query.offset + query.limit) });
      return rows;
    },
  }),
  route('GET /companies/:companyId/digest', {
    summary: 'What was done, what failed and what it cost, and what waits for a person now',
    access: 'board',
    role: 'viewer',
    query: z.object({
      since: input.time.optional().describe('24 hours ago unless given'),
      includeAttention: input.flag
        .default(true)
        .describe('False leaves `attention` empty, for a client that has that list'),
    }),
    response: digestSchema,
    handle({ services, params, query }) {
      const now = new Date();
      if (query.since && query.since > now)
        throw invalidField('since', 'It is in the future. Give a time in the past.');
      return readDigest(services, params.companyId, query.since ?? addMs(now, -DAY_MS), now, query);
    },
  }),
];
