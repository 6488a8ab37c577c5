import { RotateCw, Square } from 'lucide-react';
import type { ReactNode } from 'react';
import { Link, useNavigate, useParams } from 'react-router';
import { truncate } from '../../core/text.ts';
import { CostEvents } from '../costs/cost-events.tsx';
import { call } from '../data/client.ts';
import { useRead } from '../data/hooks.ts';
import type { Run } from '../data/records.ts';
import { moment } from '../text/format.ts';
import { reasonText } from '../text/words.ts';
import { ActionButton, Button, LinkButton } from '../ui/button.tsx';
import { Tabs } from '../ui/choosers.tsx';
import { Page, Panel } from '../ui/containers.tsx';
import { FormDialog } from '../ui/dialog.tsx';
import { onDemand } from '../ui/on-demand.tsx';
import { Loaded, Loading } from '../ui/states.tsx';
import { Status } from '../ui/status.tsx';
import { RunLedger } from './ledger.tsx';
import { RunFacts, RunUsage } from './run-facts.tsx';
import { RunNotices } from './run-notices.tsx';
import { costOf } from './run-table.tsx';
import { Timeline } from './timeline.tsx';
import './run.css';

const TITLE_LENGTH = 80;

const RawLog = onDemand(() => import('../log/raw-log.tsx'));
const Transcript = onDemand(() => import('./transcript.tsx'));
// Most runs open on the log tab, so its script loads at the same time as the run.
RawLog.preload();

export default function RunPage(): ReactNode {
  const { runId = '' } = useParams();
  return (
    <Loaded from={useRead('GET /heartbeat-runs/:runId', { runId })}>
      {(run) => (
        <Page
          title={`${run.agentName}: ${truncate(reasonText(run.reason, run.invocationSource), TITLE_LENGTH)}`}
          badge={<Status of={run.status} />}
          subtitle={
            <>
              A run of <Link to={`/agents/${run.agentId}`}>{run.agentName}</Link>, queued {moment(run.createdAt)}
            </>
          }
          actions={<RunActions run={run} />}
        >
          <div className="with-aside">
            <div className="stack">
              <RunNotices run={run} />
              <RunTabs run={run} />
            </div>
            <div className="stack">
              <RunFacts run={run} />
              {costOf(run) && <RunUsage run={run} />}
              <Panel title="Timeline">
                <Timeline runId={run.id} shownAtFirst={12} />
              </Panel>
            </div>
          </div>
        </Page>
      )}
    </Loaded>
  );
}

function RunTabs({ run }: { run: Run }): ReactNode {
  const adapters = useRead('GET /adapters', {}, { staleTime: 'static' });
  const isCli = adapters.data?.find(({ type }) => type === run.adapterType)?.capabilities.resumableSession;
  if (!adapters.isFetched) return <Loading />;
  const log = (
    <RawLog
      id={run.id}
      isRun
      isLive={!run.finishedAt}
      excerpts={{ 'End of the output': run.stdoutExcerpt, 'End of the error output': run.stderrExcerpt }}
      read={(query) => call('GET /heartbeat-runs/:runId/log', { runId: run.id, query })}
    />
  );
  const tabs = {
    log,
    ledger: <RunLedger run={run} />,
    costs: run.costCents > 0 && <CostEvents query={{ runId: run.id }} />,
  };
  return <Tabs of={isCli ? { transcript: <Transcript run={run} />, ...tabs } : tabs} />;
}

function RunActions({ run: { id: runId, finishedAt, openUntil, recoveryState } }: { run: Run }): ReactNode {
  const navigate = useNavigate();

  const nextRunId = useRead('GET /heartbeat-runs/:runId/ledger', { runId }, { enabled: Boolean(finishedAt) }).data
    ?.nextRunId;

  async function retry(): Promise<void> {
    navigate(`/runs/${(await call('POST /heartbeat-runs/:runId/retry', { runId })).id}`);
  }

  return (
    <>
      {(!finishedAt || openUntil) && (
        <ActionButton look="danger" action={() => call('POST /heartbeat-runs/:runId/cancel', { runId })}>
          <Square /> Cancel the run
        </ActionButton>
      )}
      {finishedAt && recoveryState !== 'pending' && (
        <FormDialog
          trigger={
            <Button look={nextRunId ? 'quiet' : undefined}>
              <RotateCw /> {nextRunId ? 'Retry again' : 'Retry'}
            </Button>
          }
          title="Run this again?"
          description={
            nextRunId
              ? 'It was already run again. Another run may repeat finished work.'
              : 'A new run answers the same wakes.'
          }
          verb="Retry"
          submit={retry}
        />
      )}
      {nextRunId && (
        <LinkButton look="primary" to={`/runs/${nextRunId}`}>
          Open its retry
        </LinkButton>
      )}
    </>
  );
}
