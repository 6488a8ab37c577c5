import type { ReactNode } from 'react';
import { useParams } from 'react-router';
import { asJsonObject, type JsonObject, mergePatch } from '../../core/json.ts';
import { type Answer, call } from '../data/client.ts';
import { useRead } from '../data/hooks.ts';
import type { Adapter, Agent } from '../data/records.ts';
import { Page } from '../ui/containers.tsx';
import { Loaded } from '../ui/states.tsx';
import { AgentForm } from './agent-form.tsx';
import { patchBetween } from './draft.ts';

export default function EditAgentPage(): ReactNode {
  const { agentId = '' } = useParams();
  const adapters = useRead('GET /adapters', {}, { staleTime: 'static' });
  return (
    <Loaded from={useRead('GET /agents/:agentId', { agentId })}>
      {(agent) => (
        <Page title={`Edit ${agent.name}`} subtitle="Changes apply from its next run.">
          <Loaded from={adapters}>{(all) => <Editor agent={agent} adapters={all} />}</Loaded>
        </Page>
      )}
    </Loaded>
  );
}

/** The form shows each setting under its newer name. */
function draftOf(agent: Agent): JsonObject {
  const { schedule, heartbeat: given, ...others } = agent.runtimeConfig;
  const { wakeOnDemand, ...heartbeat } = asJsonObject(given);
  const older = mergePatch(schedule, { wakeOnOnDemand: wakeOnDemand ?? null });
  return {
    ...agent,
    budgetMonthlyCents: agent.budgetMonthlyCents || undefined,
    runtimeConfig: { ...others, heartbeat: { ...older, ...heartbeat } },
  };
}

function Editor({ agent, adapters }: { agent: Agent; adapters: Adapter[] }): ReactNode {
  function save(draft: JsonObject, initial: JsonObject): Promise<Answer<'PATCH /agents/:agentId'>> {
    const cleared = {
      role: 'general',
      contextMode: 'thin',
      budgetMonthlyCents: 0,
      adapterConfig: {},
      runtimeConfig: {},
      permissions: {},
    };
    const whole = (given: JsonObject): JsonObject => ({ ...cleared, ...JSON.parse(JSON.stringify(given)) });
    const patch = patchBetween(whole(initial), whole(draft));
    const replacement = patch.adapterType
      ? { adapterConfig: asJsonObject(draft.adapterConfig), replaceAdapterConfig: true }
      : {};
    return call('PATCH /agents/:agentId', { agentId: agent.id, body: { ...patch, ...replacement } });
  }

  return <AgentForm adapters={adapters} start={draftOf(agent)} saved={agent} save={save} />;
}
