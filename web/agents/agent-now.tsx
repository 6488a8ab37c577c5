import type { ReactNode } from 'react';
import { Link } from 'react-router';
import { useRead } from '../data/hooks.ts';
import type { Agent } from '../data/records.ts';
import { Timeline } from '../runs/timeline.tsx';
import { plural } from '../text/format.ts';
import { LinkButton } from '../ui/button.tsx';
import { Panel } from '../ui/containers.tsx';
import { Notice } from '../ui/notice.tsx';
import { Waiting } from './activity-line.tsx';

/** Shows why the agent is not running, or the timeline of its current run. */
export function AgentNow({ agent: { id: agentId, companyId, status, pauseReason } }: { agent: Agent }): ReactNode {
  const member = useRead('GET /companies/:companyId/roster', { companyId, query: { agentId } }).data?.[0];
  const state = useRead('GET /agents/:agentId/runtime-state', { agentId }).data;
  return (
    <>
      {pauseReason === 'budget' && (
        <Notice tone="red" title="Out of budget">
          <p>
            It resumes by itself when the <Link to="/settings?tab=budgets">budget is raised</Link> above the spend.
          </p>
        </Notice>
      )}
      {status === 'error' && state?.lastError && (
        <Notice tone="red" title="Its last run failed">
          <p className="clip">{state.lastError}</p>
          <Link to={`/runs/${state.lastRunId}`}>Open the run</Link>
        </Notice>
      )}
      {member?.firstQueued?.waitingOn && (
        <Notice tone="yellow" title={`${plural(member.queuedCount, 'run')} waiting`}>
          <Waiting on={member.firstQueued.waitingOn} />
        </Notice>
      )}
      {member?.running && (
        <Panel
          title={member.running.issueIdentifier ? `Working on ${member.running.issueIdentifier}` : 'Running now'}
          actions={
            <LinkButton isSmall to={`/runs/${member.running.id}`}>
              Watch the output
            </LinkButton>
          }
        >
          <Timeline key={member.running.id} runId={member.running.id} shownAtFirst={5} />
        </Panel>
      )}
    </>
  );
}
