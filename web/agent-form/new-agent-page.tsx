import type { ReactNode } from 'react';
import type { JsonObject } from '../../core/json.ts';
import { valueAtPath } from '../../core/templates/render.ts';
import { type Body, call } from '../data/client.ts';
import { useRead } from '../data/hooks.ts';
import type { Adapter } from '../data/records.ts';
import { useCompany } from '../shell/company.ts';
import { Page } from '../ui/containers.tsx';
import { Loaded } from '../ui/states.tsx';
import { useParam } from '../ui/url-state.ts';
import { isLocal } from './adapter-section.tsx';
import { AgentForm } from './agent-form.tsx';
import { withValue } from './draft.ts';
import { SANDBOX_SWITCH } from './protection-sections.tsx';
import { SKIP_IDLE_BEATS } from './runtime-settings.ts';

const STARTING_BUDGET_CENTS = 2000;

/** A CLI agent costs money in every run, so by default it has a budget and skips idle beats. */
function withDefaults(draft: JsonObject, adapter: Adapter): JsonObject {
  const isCli = adapter.capabilities.resumableSession;
  const chosenCents = draft.budgetMonthlyCents === STARTING_BUDGET_CENTS ? undefined : draft.budgetMonthlyCents;
  const budgetMonthlyCents = chosenCents ?? (isCli ? STARTING_BUDGET_CENTS : undefined);
  const isSandboxed = isLocal(adapter) ? (valueAtPath(draft, SANDBOX_SWITCH.path) ?? true) : undefined;
  const next = withValue({ ...draft, budgetMonthlyCents }, SKIP_IDLE_BEATS.path, isCli || undefined);
  return withValue(next, SANDBOX_SWITCH.path, isSandboxed);
}

export default function NewAgentPage(): ReactNode {
  const { id: companyId, requireBoardApprovalForNewAgents } = useCompany();
  const [wanted] = useParam('adapter');
  const adapters = useRead('GET /adapters', {}, { staleTime: 'static' });
  const adapter =
    adapters.data?.find(({ type }) => type === wanted) ?? adapters.data?.find(({ type }) => type === 'claude_local');
  async function hire(draft: JsonObject): Promise<{ id: string; warnings: string[] }> {
    const body = draft as Body<'POST /companies/:companyId/agent-hires'>;
    return (await call('POST /companies/:companyId/agent-hires', { companyId, body })).agent;
  }

  return (
    <Page title="New agent" subtitle={requireBoardApprovalForNewAgents && 'It will wait for approval before it runs.'}>
      <Loaded from={adapters}>
        {(all) => (
          <AgentForm
            adapters={all}
            start={adapter ? withDefaults({ adapterType: adapter.type, adapterConfig: {} }, adapter) : {}}
            withDefaults={withDefaults}
            save={hire}
          />
        )}
      </Loaded>
    </Page>
  );
}
