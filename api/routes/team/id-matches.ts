import { z } from 'zod';
import { idMatchQuery } from '../../../core/contracts/id-matches.ts';
import * as output from '../../../core/contracts/output.ts';
import { listIdMatches } from '../../../services/views/id-matches.ts';
import { route } from '../../route.ts';

export const idMatchRoutes = [
  route('GET /id-matches', {
    summary: 'Up to five issues, runs or approvals whose id starts with some characters',
    access: 'board',
    role: 'viewer',
    query: idMatchQuery,
    response: z.array(z.object({ id: output.id })),
    handle: ({ services, actor, query }) => listIdMatches(services.db, actor, query),
  }),
];
