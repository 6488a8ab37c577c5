import type { z } from 'zod';
import { agentSchema } from '../../../core/contracts/agents.ts';
import {
  type ApprovalView,
  approvalSchema,
  decisionSchema,
  newBudgetsSchema,
  resubmissionSchema,
} from '../../../core/contracts/approvals.ts';
import { getAgent } from '../../../services/records/agents/read.ts';
import { viewApproval } from '../../../services/records/approvals/read.ts';
import { approveWithBudgets } from '../../../services/use-cases/approvals/budget-override.ts';
import { approveHireOf, type Decision, decideApproval } from '../../../services/use-cases/approvals/decide.ts';
import { resubmitApproval } from '../../../services/use-cases/approvals/request.ts';
import { viewAgent } from '../../../services/views/agents.ts';
import { type Call, route } from '../../route.ts';

type DecisionCall = Call<'/approvals/:approvalId', undefined, z.output<typeof decisionSchema>>;

function decide(decision: Decision): (call: DecisionCall) => Promise<ApprovalView> {
  return async ({ services, actor, change, params, body }) => {
    const approval = await change((change) => decideApproval(change, params.approvalId, decision, body));
    return viewApproval(services.db, actor, approval);
  };
}

/** The board can let a manager decide, so agents may call most of these. The service checks that permission. */
export const decisionRoutes = [
  route('POST /approvals/:approvalId/approve', {
    summary: 'Approve, and wake the agent that asked',
    access: 'company',
    body: decisionSchema.extend(newBudgetsSchema.shape),
    response: approvalSchema,
    handle: async ({ services, actor, change, params, body }) =>
      viewApproval(services.db, actor, await change((change) => approveWithBudgets(change, params.approvalId, body))),
  }),
  route('POST /approvals/:approvalId/reject', {
    summary: 'Reject, and wake the agent that asked',
    access: 'company',
    body: decisionSchema,
    response: approvalSchema,
    handle: decide('rejected'),
  }),
  route('POST /approvals/:approvalId/request-revision', {
    summary: 'Send an approval back, and wake the agent that asked',
    access: 'company',
    body: decisionSchema,
    response: approvalSchema,
    handle: decide('revision_requested'),
  }),
  route('POST /approvals/:approvalId/resubmit', {
    summary: 'Ask again after a revision was requested',
    access: 'company',
    body: resubmissionSchema,
    response: approvalSchema,
    handle: async ({ services, actor, change, params, body }) =>
      viewApproval(
        services.db,
        actor,
        await change((change) => resubmitApproval(change, params.approvalId, body.payload)),
      ),
  }),
  route('POST /agents/:agentId/approve', {
    summary: "Approve an agent's hire",
    access: 'board',
    response: agentSchema,
    async handle({ services: { db }, actor, params, change }) {
      await change((change) => approveHireOf(change, params.agentId));
      return viewAgent(db, actor, await getAgent(db, params.agentId));
    },
  }),
];
