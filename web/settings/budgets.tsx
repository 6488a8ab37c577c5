import type { ReactNode } from 'react';
import { PriceNotices } from '../costs/price-notices.tsx';
import { call } from '../data/client.ts';
import { usePages, useRead } from '../data/hooks.ts';
import { useCompany } from '../shell/company.ts';
import { ActionButton, Button } from '../ui/button.tsx';
import { Panel } from '../ui/containers.tsx';
import { FormDialog } from '../ui/dialog.tsx';
import { LimitField } from '../ui/fields.tsx';
import { centsOf } from '../ui/form-values.ts';
import { AgentLink } from '../ui/links.tsx';
import { Budget } from '../ui/meter.tsx';
import { Notice } from '../ui/notice.tsx';
import { Empty } from '../ui/states.tsx';
import { Badge } from '../ui/status.tsx';
import { Table } from '../ui/table.tsx';
import { When } from '../ui/time.tsx';

export function Budgets(): ReactNode {
  const company = useCompany();
  const companyId = company.id;
  return (
    <>
      <ProviderWaits companyId={companyId} />
      <PriceNotices />
      <Panel
        title="Company budget"
        actions={
          <BudgetDialog
            owner={company}
            save={(body) => call('PATCH /companies/:companyId/budgets', { companyId, body })}
          />
        }
      >
        <p>
          <Budget of={company} />
        </p>
        <p className="soft">
          At 80% of a budget you get an alert. At 100% runs are stopped and agents paused, until you raise it.
        </p>
      </Panel>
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
              save={(body) => call('PATCH /agents/:agentId/budgets', { agentId: agent.id, body })}
            />
          )}
        />
      </Panel>
    </>
  );
}

interface BudgetDialogProps {
  owner: { name: string; budgetMonthlyCents: number };
  save(body: { budgetMonthlyCents: number }): Promise<unknown>;
}

function BudgetDialog({ owner, save }: BudgetDialogProps): ReactNode {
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
      submit={(values) => save({ budgetMonthlyCents: centsOf(values('budgetMonthlyCents')) })}
    >
      <LimitField
        name="budgetMonthlyCents"
        label="Monthly budget, in dollars"
        hint="Work stops when it is spent."
        cents={owner.budgetMonthlyCents}
      />
    </FormDialog>
  );
}

const WAIT_TITLES = {
  quota: "A provider's limit was reached",
  outage: 'A provider does not answer',
  login: 'A provider refuses the login',
};

function ProviderWaits({ companyId }: { companyId: string }): ReactNode {
  return useRead('GET /companies/:companyId/provider-waits', { companyId }).data?.map(
    ({ id: waitId, cause, model, agents, until }) => (
      <Notice
        key={waitId}
        tone={cause === 'login' ? 'red' : 'yellow'}
        title={`${WAIT_TITLES[cause]}${model ? ` for ${model}` : ''}`}
        end={
          <ActionButton
            isSmall
            action={() => call('DELETE /companies/:companyId/provider-waits/:waitId', { companyId, waitId })}
          >
            End the wait
          </ActionButton>
        }
      >
        <p>
          Runs of {agents.map(({ name }) => name).join(', ')} wait, and are tried again <When time={until} />.
        </p>
      </Notice>
    ),
  );
}
