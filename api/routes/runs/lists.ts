import { z } from 'zod';
import { pageQuery, periodPageQuery } from '../../../core/contracts/input.ts';
import * as output from '../../../core/contracts/output.ts';
import { runSummarySchema, runsQuery } from '../../../core/contracts/runs.ts';
import { LIMITS } from '../../../core/limits.ts';
import { listRuns, type RunSummary } from '../../../services/views/runs.ts';
import { type Call, route } from '../../route.ts';

function liveRunsOf({ services, actor, owner }: Pick<Call, 'services' | 'actor' | 'owner'>): Promise<RunSummary[]> {
  return listRuns(services, actor, owner.companyId, {
    issueId: owner.id,
    status: ['queued', 'running'],
    limit: LIMITS.pageSize,
  });
}

export const runListRoutes = [
  route('GET /companies/:companyId/heartbeat-runs', {
    summary: 'List runs',
    access: 'company',
    query: runsQuery,
    response: z.array(runSummarySchema),
    handle: ({ services, actor, params, query }) => listRuns(services, actor, params.companyId, query),
  }),
  route('GET /companies/:companyId/live-runs', {
    summary: 'List the runs that are queued or running',
    access: 'company',
    query: pageQuery,
    response: z.array(runSummarySchema),
    handle: ({ services, actor, params, query }) =>
      listRuns(services, actor, params.companyId, { ...query, status: ['queued', 'running'] }),
  }),
  route('GET /issues/:issueId/runs', {
    summary: "An issue's runs, with what each achieved",
    access: 'company',
    query: periodPageQuery,
    response: z.array(runSummarySchema.extend({ runId: output.id })),
    async handle({ services, actor, owner, query }) {
      const runs = await listRuns(services, actor, owner.companyId, { ...query, issueId: owner.id });
      return runs.map((run) => ({ ...run, runId: run.id }));
    },
  }),
  route('GET /issues/:issueId/live-runs', {
    summary: "List an issue's queued and running runs",
    access: 'company',
    response: z.array(runSummarySchema),
    handle: liveRunsOf,
  }),
  route('GET /issues/:issueId/active-run', {
    summary: 'The run that is running on an issue, or null',
    access: 'company',
    response: runSummarySchema.nullable(),
    handle: async (call) => (await liveRunsOf(call)).find(({ status }) => status === 'running') ?? null,
  }),
];
