// Approving a request for more money can raise a budget in the same step.
import type { ReactNode } from 'react';
import type { Body } from '../data/client.ts';
import { useRead } from '../data/hooks.ts';
import type { Approval } from '../data/records.ts';
import { useCompany } from '../shell/company.ts';
import { money } from '../text/format.ts';
import { LimitField } from '../ui/fields.tsx';
import { centsOf, type Values } from '../ui/form-values.ts';

const KEYS = ['budgetMonthlyCents', 'companyBudgetMonthlyCents', 'budgetDailyCents', 'budgetCents'] as const;

export function newBudgetsOf(values: Values): Body<'POST /approvals/:approvalId/approve'> {
  return Object.fromEntries(KEYS.filter((key) => values(key)).map((key) => [key, centsOf(values(key))]));
}

/** It offers the budgets that limit the asker's work. */
export function NewBudgetFields({ approval }: { approval: Approval }): ReactNode {
  const company = useCompany();
  const [agentId, issueId] = [approval.requestedByAgentId ?? '', approval.issueIds[0] ?? ''];
  const agent = useRead('GET /agents/:agentId', { agentId }, { enabled: Boolean(agentId) }).data;
  const issue = useRead('GET /issues/:issueId', { issueId }, { enabled: Boolean(issueId) }).data;
  const field = (name: (typeof KEYS)[number], title: string, cents: number | undefined): ReactNode =>
    cents ? <LimitField name={name} label={`${title}, in dollars`} placeholder={`Keep ${money(cents)}`} /> : null;
  return (
    <>
      {field('budgetMonthlyCents', `Monthly budget of ${agent?.name}`, agent?.budgetMonthlyCents)}
      {field('budgetCents', `Budget of ${issue?.identifier}`, issue?.budgetCents)}
      {field('companyBudgetMonthlyCents', "The company's monthly budget", company.budgetMonthlyCents)}
      {field('budgetDailyCents', "The company's daily budget", company.budgetDailyCents)}
    </>
  );
}
