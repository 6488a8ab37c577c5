import { z } from 'zod';
import { identitySchema, inboxRowSchema } from '../../../core/contracts/issues.ts';
import { chainOfCommand, getAgent } from '../../../services/records/agents/read.ts';
import { budgetStandings } from '../../../services/records/costs/spend.ts';
import { readInbox } from '../../../services/scheduling/issue-facts.ts';
import { viewAgent } from '../../../services/views/agents.ts';
import { route } from '../../route.ts';

export const identityRoutes = [
  route({
    method: 'GET',
    path: '/agents/me',
    summary: 'The calling agent, its managers and its budget',
    access: 'agent',
    response: identitySchema,
    async handle({ services: { db }, actor }) {
      const [agent, managers, standings] = await Promise.all([
        getAgent(db, actor.id).then((row) => viewAgent(db, actor, row)),
        chainOfCommand(db, actor.id),
        budgetStandings(db, actor.id, new Date()),
      ]);
      const budget = {
        utilizationPercent: Math.max(standings.agent.utilizationPercent, standings.company.utilizationPercent),
        criticalOnly: standings.agent.isNearlySpent || standings.company.isNearlySpent,
      };
      return { ...agent, chainOfCommand: managers, budget };
    },
  }),
  route({
    method: 'GET',
    path: '/agents/me/inbox-lite',
    summary: "The calling agent's open issues, in the order in which to take them",
    access: 'agent',
    response: z.array(inboxRowSchema),
    handle: ({ services, actor }) => readInbox(services.db, actor.id),
  }),
];
