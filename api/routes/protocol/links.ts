import { z } from 'zod';
import { approvalSchema } from '../../../core/contracts/approvals.ts';
import * as input from '../../../core/contracts/input.ts';
import * as output from '../../../core/contracts/output.ts';
import { LIMITS } from '../../../core/limits.ts';
import { linkApproval, unlinkApproval } from '../../../services/records/approvals/links.ts';
import { listApprovals } from '../../../services/records/approvals/read.ts';
import { route } from '../../route.ts';

export const linkRoutes = [
  route({
    method: 'POST',
    path: '/issues/:issueId/approvals',
    summary: 'Link an approval to an issue, and list those that it then has',
    access: 'company',
    body: z.object({ approvalId: input.id }),
    status: 201,
    response: z.array(approvalSchema),
    async handle({ services, actor, owner: { id: issueId, companyId }, body, change }) {
      await change((change) => linkApproval(change, issueId, body.approvalId));
      return listApprovals(services.db, actor, { companyId, issueId }, { limit: LIMITS.pageSize });
    },
  }),
  route({
    method: 'DELETE',
    path: '/issues/:issueId/approvals/:approvalId',
    summary: 'Unlink an approval from an issue',
    access: 'company',
    response: output.ok,
    async handle({ params, change }) {
      await change((change) => unlinkApproval(change, params.issueId, params.approvalId));
      return output.OK;
    },
  }),
];
