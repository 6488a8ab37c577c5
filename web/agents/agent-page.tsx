import type { ReactNode } from 'react';
import { useParams } from 'react-router';
import { PriceNotices } from '../costs/price-notices.tsx';
import { usePages, useRead } from '../data/hooks.ts';
import type { Agent } from '../data/records.ts';
import { PulsePanel } from '../pulse/pulse-panel.tsx';
import { RunTable } from '../runs/run-table.tsx';
import { ScoredQueue } from '../runs/scored-queue.tsx';
import { useHasRole } from '../shell/people.ts';
import { label } from '../text/words.ts';
import { Tabs } from '../ui/choosers.tsx';
import { Page, Panel } from '../ui/containers.tsx';
import { Empty, List, Loaded } from '../ui/states.tsx';
import { Status } from '../ui/status.tsx';
import { AgentActions } from './agent-actions.tsx';
import { AgentFacts, RuntimeTotals } from './agent-facts.tsx';
import { AgentNow } from './agent-now.tsx';
import { Keys } from './keys.tsx';
import { Sessions } from './sessions.tsx';
import { WakeReceipts } from './wake-receipts.tsx';
import { Webhooks } from './webhooks.tsx';

export default function AgentPage(): ReactNode {
  const { agentId = '' } = useParams();
  const isAdmin = useHasRole('admin');
  return (
    <Loaded from={useRead('GET /agents/:agentId', { agentId })}>
      {(agent) => (
        <Page
          title={agent.name}
          badge={<Status of={agent.status} />}
          subtitle={`${agent.title ?? label(agent.role)} · ${label(agent.adapterType)}`}
          actions={<AgentActions agent={agent} />}
        >
          <div className="with-aside">
            <div className="stack">
              <PriceNotices agentId={agent.id} />
              <PulsePanel title="Pulse" filter={{ agentId: agent.id }} />
              <AgentNow agent={agent} />
              <Tabs
                of={{
                  runs: <Runs agent={agent} />,
                  wakes: <WakeReceipts agent={agent} />,
                  queue: <Queue agent={agent} />,
                  sessions: <Sessions agent={agent} />,
                  instructions: agent.instructions && (
                    <Panel>
                      <p className="as-written">{agent.instructions}</p>
                    </Panel>
                  ),
                  keys: isAdmin && <Keys agent={agent} />,
                  webhooks: isAdmin && <Webhooks agent={agent} />,
                }}
              />
            </div>
            <div className="stack">
              <AgentFacts agent={agent} />
              <RuntimeTotals agentId={agent.id} />
            </div>
          </div>
        </Page>
      )}
    </Loaded>
  );
}

function Runs({ agent: { id: agentId, companyId } }: { agent: Agent }): ReactNode {
  const runs = usePages('GET /companies/:companyId/heartbeat-runs', { companyId, query: { agentId } }, 25);
  return (
    <Panel isFlush>
      <RunTable
        runs={runs}
        hidesAgent
        empty={<Empty title="No runs yet">Wake the agent, or give it an issue.</Empty>}
      />
    </Panel>
  );
}

function Queue({ agent }: { agent: Agent }): ReactNode {
  return (
    <Panel isFlush>
      <List
        from={usePages('GET /agents/:agentId/queue', { agentId: agent.id }, 25)}
        empty={
          <Empty title="Nothing to act on">Its open issues are ranked here, as a timer beat would rank them.</Empty>
        }
      >
        {(entries) => <ScoredQueue entries={entries} agentId={agent.id} />}
      </List>
    </Panel>
  );
}
