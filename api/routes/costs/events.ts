import { z } from 'zod';
import { costEventQuery, costEventSchema, newCostEventSchema } from '../../../core/contracts/costs.ts';
import * as input from '../../../core/contracts/input.ts';
import * as output from '../../../core/contracts/output.ts';
import { parseInput } from '../../../core/contracts/parse.ts';
import { changeAgent } from '../../../services/base/change.ts';
import { postCostEvent } from '../../../services/use-cases/costs/book.ts';
import { voidCostEvent } from '../../../services/use-cases/costs/void.ts';
import { listCostEvents, viewCostEvent } from '../../../services/views/cost-reports.ts';
import { route } from '../../route.ts';

export const costEventRoutes = [
  route('POST /companies/:companyId/cost-events', {
    summary: 'Report a cost; an agent reports only its own',
    access: 'company',
    role: 'admin',
    acceptsLateCost: true,
    body: newCostEventSchema,
    status: 201,
    response: costEventSchema,
    async handle({ services, actor, params, body, http }) {
      const agent = { id: body.agentId, companyId: params.companyId };
      body.idempotencyKey ??= parseInput(
        input.idempotencyKey.optional(),
        http.req.header('idempotency-key'),
        'Idempotency-Key',
      );
      return viewCostEvent(await changeAgent(services, actor, agent, (change) => postCostEvent(change, body)));
    },
  }),
  route('GET /companies/:companyId/cost-events', {
    summary: 'List cost events',
    access: 'company',
    query: costEventQuery,
    response: z.array(costEventSchema),
    handle: ({ services, params, query }) => listCostEvents(services, params.companyId, query),
  }),
  route('DELETE /companies/:companyId/cost-events/:eventId', {
    summary: 'Void a cost: it leaves every total, and stays in the activity log',
    access: 'board',
    response: output.ok,
    handle: ({ params, change }) => change((change) => voidCostEvent(change, params.eventId)),
  }),
];
