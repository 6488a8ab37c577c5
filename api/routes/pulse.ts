import { z } from 'zod';
import { pageQuery } from '../../core/contracts/input.ts';
import {
  agentNameQuery,
  agentNameSchema,
  laneSchema,
  memberSchema,
  overviewSchema,
  pulseQuery,
  rosterQuery,
} from '../../core/contracts/pulse.ts';
import { listLanes } from '../../services/views/pulse/lanes.ts';
import { readOverview } from '../../services/views/pulse/overview.ts';
import { listAgentNames, listMembers, listOrgChart } from '../../services/views/pulse/roster.ts';
import { route } from '../route.ts';

export const pulseRoutes = [
  route('GET /companies/:companyId/pulse', {
    summary: "A lane of each agent's recent runs and wakes, oldest agent first",
    access: 'board',
    role: 'viewer',
    query: pulseQuery,
    response: z.array(laneSchema),
    handle: ({ services, actor, params, query }) => listLanes(services, actor, params.companyId, query),
  }),
  route('GET /companies/:companyId/overview', {
    summary: "What is running, what waits for the board, and the month's spend by day",
    access: 'board',
    role: 'viewer',
    response: overviewSchema,
    handle: ({ services, params }) => readOverview(services, params.companyId),
  }),
  route('GET /companies/:companyId/roster', {
    summary: 'The agents with what each is doing or waiting for, oldest first',
    access: 'board',
    role: 'viewer',
    query: rosterQuery,
    response: z.array(memberSchema),
    handle: ({ services, actor, params, query }) => listMembers(services, actor, params.companyId, query),
  }),
  route('GET /companies/:companyId/org-chart', {
    summary: 'The roster in the order of the org tree, each manager just before its reports',
    access: 'board',
    role: 'viewer',
    query: pageQuery,
    response: z.array(memberSchema),
    handle: ({ services, actor, params, query }) => listOrgChart(services, actor, params.companyId, query),
  }),
  route('GET /companies/:companyId/agent-names', {
    summary: "Agents' ids and names, in alphabetical order",
    access: 'board',
    role: 'viewer',
    query: agentNameQuery,
    response: z.array(agentNameSchema),
    handle: ({ services, params, query }) => listAgentNames(services.db, params.companyId, query),
  }),
];
