import type { DecisionDetails, NewBudgets } from '../../../core/contracts/approvals.ts';
import { invalidField } from '../../../core/errors.ts';
import type { Change } from '../../base/change.ts';
import { getApproval, type LinkedApproval } from '../../records/approvals/read.ts';
import { updateCompany } from '../companies/companies.ts';
import { setAgentBudget } from '../costs/budgets.ts';
import { checkMaySetBudget } from '../costs/work-budgets.ts';
import { updateIssue } from '../issues/save.ts';
import { decideApproval } from './decide.ts';

/** Approves a request. For a request for more budget, it can set the new amounts in the same transaction. */
export async function approveWithBudgets(
  change: Change,
  id: string,
  { decisionNote, expectedUpdatedAt, ...budgets }: DecisionDetails & NewBudgets,
): Promise<LinkedApproval> {
  const [field] = Object.keys(budgets);
  if (field) {
    const approval = await getApproval(change.db, id);
    if (approval.type !== 'budget_override_required')
      throw invalidField(field, 'Only the approval of a budget_override_required request sets a budget.');
    checkMaySetBudget(change.actor);
    // The budgets come first, so that the agent is no longer paused when the decision wakes it.
    if (approval.status !== 'approved') await setBudgets(change, approval, budgets);
  }
  return decideApproval(change, id, 'approved', { decisionNote, expectedUpdatedAt });
}

async function setBudgets(
  change: Change,
  { requestedByAgentId, issues }: LinkedApproval,
  budgets: NewBudgets,
): Promise<void> {
  const { budgetMonthlyCents, budgetCents, companyBudgetMonthlyCents, budgetDailyCents } = budgets;
  if (companyBudgetMonthlyCents !== undefined)
    await updateCompany(change, { budgetMonthlyCents: companyBudgetMonthlyCents });
  if (budgetDailyCents !== undefined) await updateCompany(change, { budgetDailyCents });
  if (budgetMonthlyCents !== undefined) {
    if (!requestedByAgentId)
      throw invalidField(
        'budgetMonthlyCents',
        "No agent made this request. For the company's budget, give companyBudgetMonthlyCents.",
      );
    await setAgentBudget(change, requestedByAgentId, budgetMonthlyCents);
  }
  if (budgetCents !== undefined) {
    if (!issues[0]) throw invalidField('budgetCents', 'This request is not linked to an issue.');
    await updateIssue(change, issues[0].issueId, { budgetCents });
  }
}
