import type { ReactNode } from 'react';
import { asJsonObject } from '../../core/json.ts';
import { agentWorkflowId } from '../../core/workflow-contract.ts';
import { useRead } from '../data/hooks.ts';
import type { Agent } from '../data/records.ts';
import { useAgentName } from '../shell/agent-names.ts';
import { useHasRole } from '../shell/people.ts';
import { compact, money } from '../text/format.ts';
import { scheduleInWords } from '../text/schedule.ts';
import { Panel } from '../ui/containers.tsx';
import { Facts } from '../ui/facts.tsx';
import { AgentLink } from '../ui/links.tsx';
import { Budget } from '../ui/meter.tsx';
import { Loaded } from '../ui/states.tsx';
import { When } from '../ui/time.tsx';

export function AgentFacts({ agent }: { agent: Agent }): ReactNode {
  const temporal = useRead('GET /instance', {}, { staleTime: 'static', enabled: useHasRole('board') }).data?.temporal;
  // Only an admin is sent the configuration.
  const isAdmin = useHasRole('admin');
  const { heartbeat, sandbox, gateway } = agent.runtimeConfig;
  const workflow = encodeURIComponent(agentWorkflowId(agent.id));
  return (
    <Panel title="About">
      {agent.capabilities && <p>{agent.capabilities}</p>}
      <Facts
        of={{
          Schedule: isAdmin && scheduleInWords(agent.runtimeConfig),
          'Next beat': agent.nextHeartbeatAt && (
            <>
              <When time={agent.nextHeartbeatAt} />
              {asJsonObject(heartbeat).skipTimerWhenNoActionableWork && (
                <p className="small soft">It is skipped unless the agent has an issue to work on.</p>
              )}
            </>
          ),
          'Last run': agent.lastHeartbeatAt && <When time={agent.lastHeartbeatAt} />,
          'Reports to': agent.reportsTo ? <Manager id={agent.reportsTo} /> : 'The board',
          Sandbox: asJsonObject(sandbox).enabled === true && 'On',
          Gateway: Boolean(gateway) && 'On',
          'This month': <Budget of={agent} />,
          Workflow: temporal?.uiUrl && (
            <a
              href={`${temporal.uiUrl.replace(/\/$/, '')}/namespaces/${temporal.namespace}/workflows/${workflow}`}
              target="_blank"
              rel="noreferrer"
            >
              Open in Temporal
            </a>
          ),
        }}
      />
    </Panel>
  );
}

function Manager({ id }: { id: string }): ReactNode {
  if (useAgentName(id)?.status !== 'terminated') return <AgentLink id={id} />;
  return (
    <>
      The board, because <AgentLink id={id} /> is terminated
    </>
  );
}

export function RuntimeTotals({ agentId }: { agentId: string }): ReactNode {
  return (
    <Panel title="All-time totals">
      <Loaded from={useRead('GET /agents/:agentId/runtime-state', { agentId })}>
        {(state) => (
          <Facts
            of={{
              Cost: money(state.totalCostCents),
              'Input tokens': compact(state.totalInputTokens),
              'Cached tokens': compact(state.totalCachedInputTokens),
              'Output tokens': compact(state.totalOutputTokens),
            }}
          />
        )}
      </Loaded>
    </Panel>
  );
}
