import { Play } from 'lucide-react';
import type { ReactNode } from 'react';
import { useNavigate } from 'react-router';
import { call } from '../data/client.ts';
import { useCompany } from '../shell/company.ts';
import { useHasRole } from '../shell/people.ts';
import { ActionButton, LinkButton } from '../ui/button.tsx';
import { Page, Panel } from '../ui/containers.tsx';
import { FirstTeam } from './first-team.tsx';

const GREETER = {
  name: 'Greeter',
  title: 'Says hello',
  adapterType: 'process',
  adapterConfig: { command: 'echo', args: ['Hello from {{agent.name}} at {{company.name}}.'] },
};

export function FirstAgent(): ReactNode {
  const { id: companyId, name } = useCompany();
  const navigate = useNavigate();

  async function runGreeter(): Promise<void> {
    const { id: agentId } = await call('POST /companies/:companyId/agents', { companyId, body: GREETER });
    const run = await call('POST /agents/:agentId/wakeup', { agentId, body: { reason: 'A first run' } });
    navigate('id' in run ? `/runs/${run.id}` : `/agents/${agentId}`);
  }

  if (!useHasRole('admin')) return <Page title={`${name} has no agents yet`} subtitle="An admin can add them." />;
  return (
    <Page title={`${name} has no agents yet`} subtitle="An agent wakes for an issue, on a timer, or when you ask.">
      <div className="with-aside">
        <FirstTeam />
        <div className="stack">
          <Panel title="See a run now">
            <p className="soft">A sample agent that prints one line. It needs no account and costs nothing.</p>
            <div className="row">
              <ActionButton action={runGreeter}>
                <Play /> Run a sample agent
              </ActionButton>
            </div>
          </Panel>
          <Panel title="One coding agent">
            <p className="soft">Runs the CLI that is installed and logged in on this machine, under a budget.</p>
            <div className="row">
              <LinkButton to="/agents/new?adapter=claude_local">Claude Code</LinkButton>
              <LinkButton to="/agents/new?adapter=codex_local">Codex</LinkButton>
            </div>
          </Panel>
          <Panel title="Bring your own">
            <p className="soft">Any program that can be started here, or any service that answers a request.</p>
            <div className="row">
              <LinkButton to="/agents/new?adapter=process">Local program</LinkButton>
              <LinkButton to="/agents/new?adapter=http">HTTP service</LinkButton>
            </div>
          </Panel>
        </div>
      </div>
    </Page>
  );
}
