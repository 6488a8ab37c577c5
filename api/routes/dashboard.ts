import { Readable } from 'node:stream';
import { z } from 'zod';
import { pageQuery } from '../../core/contracts/input.ts';
import {
  agentNameQuery,
  agentNameSchema,
  laneSchema,
  logSearchQuery,
  logSearchSchema,
  memberSchema,
  overviewSchema,
  pulseQuery,
  rosterQuery,
} from '../../core/contracts/pulse.ts';
import { listLanes } from '../../services/views/pulse/lanes.ts';
import { readOverview } from '../../services/views/pulse/overview.ts';
import { listAgentNames, listMembers, listOrgChart } from '../../services/views/pulse/roster.ts';
import { readPlainLog, searchLog } from '../../services/views/whole-log.ts';
import { route } from '../route.ts';

export const dashboardRoutes = [
  route({
    method: 'GET',
    path: '/companies/:companyId/pulse',
    summary: "A lane of each agent's recent runs and wakes, oldest agent first",
    access: 'board',
    query: pulseQuery,
    response: z.array(laneSchema),
    handle: ({ services, actor, params, query }) => listLanes(services, actor, params.companyId, query),
  }),
  route({
    method: 'GET',
    path: '/companies/:companyId/overview',
    summary: "What is running, what waits for the board, and the month's spend by day",
    access: 'board',
    response: overviewSchema,
    handle: ({ services, params }) => readOverview(services, params.companyId),
  }),
  route({
    method: 'GET',
    path: '/companies/:companyId/roster',
    summary: 'The agents with what each is doing or waiting for, oldest first',
    access: 'board',
    query: rosterQuery,
    response: z.array(memberSchema),
    handle: ({ services, actor, params, query }) => listMembers(services, actor, params.companyId, query),
  }),
  route({
    method: 'GET',
    path: '/companies/:companyId/org-chart',
    summary: 'The roster in the order of the org tree, each manager just before its reports',
    access: 'board',
    query: pageQuery,
    response: z.array(memberSchema),
    handle: ({ services, actor, params, query }) => listOrgChart(services, actor, params.companyId, query),
  }),
  route({
    method: 'GET',
    path: '/companies/:companyId/agent-names',
    summary: "Agents' names in alphabetical order, to label ids with and to choose from",
    access: 'board',
    query: agentNameQuery,
    response: z.array(agentNameSchema),
    handle: ({ services, params, query }) => listAgentNames(services.db, params.companyId, query),
  }),
  route({
    method: 'GET',
    path: '/heartbeat-runs/:runId/log/search',
    summary: "Find text in a run's output",
    access: 'owner',
    query: logSearchQuery,
    response: logSearchSchema,
    handle: ({ services, params, query }) => searchLog(services, params.runId, query),
  }),
  route({
    method: 'GET',
    path: '/heartbeat-runs/:runId/log/download',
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
] as const;
