import type { ReactNode } from 'react';
import { PriceNotices } from '../costs/price-notices.tsx';
import { type Body, call } from '../data/client.ts';
import { usePages, useRead } from '../data/hooks.ts';
import { useCompany } from '../shell/company.ts';
import { Button } from '../ui/button.tsx';
import { Panel } from '../ui/containers.tsx';
import { FormDialog } from '../ui/dialog.tsx';
import { Facts } from '../ui/facts.tsx';
import { LimitField, TimeZoneField } from '../ui/fields.tsx';
import { centsOf, changesIn, type Values } from '../ui/form-values.ts';
import { AgentLink } from '../ui/links.tsx';
import { Budget, Spend } from '../ui/meter.tsx';
import { Empty } from '../ui/states.tsx';
import { Badge } from '../ui/status.tsx';
import { Table } from '../ui/table.tsx';
import { ProviderWaits } from './provider-waits.tsx';

export function Budgets(): ReactNode {
  const companyId = useCompany().id;
  return (
    <>
      <ProviderWaits companyId={companyId} />
      <PriceNotices />
      <CompanyBudgets />
      <Panel title="Agent budgets" isFlush>
        <Table
          from={usePages('GET /companies/:companyId/roster', { companyId })}
          empty={<Empty title="No agents yet" />}
          columns={[
            {
              title: 'Agent',
              kind: 'main',
              cell: ({ id, pauseReason }) => (
                <>
                  <AgentLink id={id} /> {pauseReason === 'budget' && <Badge tone="red">Out of budget</Badge>}
                </>
              ),
            },
            { title: 'Spend', kind: 'number', cell: (agent) => <Budget of={agent} /> },
          ]}
          actions={(agent) => (
            <BudgetDialog
              owner={agent}
              submit={(values) =>
                call('PATCH /agents/:agentId/budgets', { agentId: agent.id, body: monthlyOf(values) })
              }
            />
          )}
        />
      </Panel>
    </>
  );
}

function monthlyOf(values: Values): { budgetMonthlyCents: number } {
  return { budgetMonthlyCents: centsOf(values('budgetMonthlyCents')) };
}

function companyBudgetsOf(values: Values): Body<'PATCH /companies/:companyId'> {
  return { ...monthlyOf(values), budgetDailyCents: centsOf(values('budgetDailyCents')), timezone: values('timezone') };
}

function CompanyBudgets(): ReactNode {
  const company = useCompany();
  const { id: companyId, budgetDailyCents, timezone } = company;
  const costs = useRead('GET /companies/:companyId/dashboard', { companyId }).data?.costs;
  return (
    <Panel
      title="Company budget"
      actions={
        <BudgetDialog
          owner={company}
          submit={(values) =>
            call('PATCH /companies/:companyId', { companyId, body: changesIn(values, companyBudgetsOf) })
          }
        >
          <LimitField
            name="budgetDailyCents"
            label="Daily budget, in dollars"
            hint="When it is spent, runs stop and wait for the next day."
            cents={budgetDailyCents}
          />
          <TimeZoneField name="timezone" hint="A day begins at midnight here." zone={timezone} />
        </BudgetDialog>
      }
    >
      <Facts
        of={{
          'This month': <Budget of={company} />,
          [`Today (${timezone})`]: costs && <Spend cents={costs.daySpendCents} limitCents={budgetDailyCents} />,
        }}
      />
      <p className="soft">
        At 80% of a monthly budget you get an alert. At 100% runs are stopped and agents paused, until you raise it.
      </p>
    </Panel>
  );
}

interface BudgetDialogProps {
  owner: { name: string; budgetMonthlyCents: number };
  submit(values: Values): Promise<unknown>;
  children?: ReactNode;
}

function BudgetDialog({ owner, submit, children }: BudgetDialogProps): ReactNode {
  return (
    <FormDialog
      trigger={
        <Button isSmall aria-label={`Set budget of ${owner.name}`}>
          Set budget
        </Button>
      }
      title={`The budget of ${owner.name}`}
      verb="Save"
      needs="admin"
      submit={submit}
    >
      <LimitField
        name="budgetMonthlyCents"
        label="Monthly budget, in dollars"
        hint="Work stops when it is spent."
        cents={owner.budgetMonthlyCents}
      />
      {children}
    </FormDialog>
  );
}
