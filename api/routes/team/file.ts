import { randomUUID } from 'node:crypto';
import {
  type AppliedTeam,
  type ApplyRequest,
  appliedTeamSchema,
  applyRequestSchema,
  exportedTeamSchema,
} from '../../../core/contracts/team.ts';
import { changeCompany } from '../../../services/base/change.ts';
import { applyTeam } from '../../../services/use-cases/team/apply.ts';
import { tryChange } from '../../../services/use-cases/team/dry-run.ts';
import { exportTeam } from '../../../services/use-cases/team/state.ts';
import { type Call, route } from '../../route.ts';

async function apply(
  { services, actor, body }: Call<string, undefined, ApplyRequest>,
  companyId: string,
): Promise<AppliedTeam> {
  const transact = body.dryRun ? tryChange : changeCompany;
  const applied = await transact(services, actor, companyId, (change) => applyTeam(change, body));
  return body.dryRun ? { ...applied, webhooks: [] } : applied;
}

export const teamFileRoutes = [
  route('POST /teams', {
    summary: 'Create a company with its secrets, goals, agents, projects and routines, all or nothing',
    access: 'board',
    body: applyRequestSchema,
    status: 201,
    response: appliedTeamSchema,
    handle: (call) => apply(call, randomUUID()),
  }),
  route('PUT /companies/:companyId/team', {
    summary: 'Make a company match a team document, all or nothing',
    access: 'board',
    body: applyRequestSchema,
    response: appliedTeamSchema,
    handle: (call) => apply(call, call.params.companyId),
  }),
  route('GET /companies/:companyId/team', {
    summary: "A company as a team document, with no secret's value",
    access: 'board',
    response: exportedTeamSchema,
    handle: ({ services, params }) => exportTeam(services.db, params.companyId),
  }),
];
