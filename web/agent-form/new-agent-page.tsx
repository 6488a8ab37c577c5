import type { ReactNode } from 'react';
import type { JsonObject } from '../../core/json.ts';
import { type Body, call } from '../data/client.ts';
import { useRead } from '../data/hooks.ts';
import type { Adapter } from '../data/records.ts';
import { useCompany } from '../shell/company.ts';
import { Page } from '../ui/containers.tsx';
import { Loaded } from '../ui/states.tsx';
import { useParam } from '../ui/url-state.ts';
import { AgentForm } from './agent-form.tsx';
import { withValue } from './draft.ts';
import { SKIP_IDLE_BEATS } from './runtime-settings.ts';

const STARTING_BUDGET_CENTS = 2000;

/** A CLI agent costs money in every run, so by default it has a budget and skips idle beats. */
function withAdapter(draft: JsonObject, { type, capabilities }: Adapter): JsonObject {
  const isCli = capabilities.resumableSession;
  const chosenCents = draft.budgetMonthlyCents === STARTING_BUDGET_CENTS ? undefined : draft.budgetMonthlyCents;
  const budgetMonthlyCents = chosenCents ?? (isCli ? STARTING_BUDGET_CENTS : undefined);
  const next = { ...draft, adapterType: type, adapterConfig: {}, budgetMonthlyCents };
  return withValue(next, SKIP_IDLE_BEATS.path, isCli || undefined);
}

export default function NewAgentPage(): ReactNode {
  const companyId = useCompany().id;
  const [wanted] = useParam('adapter');
  const adapters = useRead('GET /adapters', {}, { staleTime: 'static' });
  const adapter =
    adapters.data?.find(({ type }) => type === wanted) ?? adapters.data?.find(({ type }) => type === 'claude_local');
  return (
    <Page title="New agent">
      <Loaded from={adapters}>
        {(all) => (
          <AgentForm
            adapters={all}
            initial={adapter ? withAdapter({}, adapter) : {}}
            withAdapter={withAdapter}
            save={(draft) =>
              call('POST /companies/:companyId/agents', {
                companyId,
                body: draft as Body<'POST /companies/:companyId/agents'>,
              })
            }
          />
        )}
      </Loaded>
    </Page>
  );
}
