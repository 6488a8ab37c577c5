import { Readable } from 'node:stream';
import { z } from 'zod';
import { logSearchQuery, logSearchSchema } from '../../../core/contracts/pulse.ts';
import { logPageSchema, logQuery } from '../../../core/contracts/runs.ts';
import { readRunLog } from '../../../services/records/runs/log.ts';
import { readPlainLog, searchLog } from '../../../services/views/whole-log.ts';
import { type Call, route } from '../../route.ts';

const log = {
  access: 'owner',
  query: logQuery,
  response: logPageSchema,
  handle: ({ services, params, query }: Call<'/heartbeat-runs/:runId', z.output<typeof logQuery>>) =>
    readRunLog(services, params.runId, query),
} as const;

export const logRoutes = [
  route('GET /heartbeat-runs/:runId/log', { ...log, summary: "A page of a run's output, also while it is live" }),
  route('GET /heartbeat-runs/:runId/logs', { ...log, summary: 'The same as log' }),
  route('GET /heartbeat-runs/:runId/log/search', {
    summary: "Find text in a run's output",
    access: 'owner',
    query: logSearchQuery,
    response: logSearchSchema,
    handle: ({ services, params, query }) => searchLog(services, params.runId, query),
  }),
  route('GET /heartbeat-runs/:runId/log/download', {
    summary: "A run's whole output, as a text file",
    access: 'owner',
    response: z.string(),
    async handle({ services, params: { runId } }) {
      const text = Readable.from(readPlainLog(services, runId), { objectMode: false });
      return new Response(Readable.toWeb(text) as ReadableStream, {
        headers: {
          'Content-Type': 'text/plain; charset=utf-8',
          'Content-Disposition': `attachment; filename="run-${runId}.log"`,
          'X-Content-Type-Options': 'nosniff',
        },
      });
    },
  }),
];
