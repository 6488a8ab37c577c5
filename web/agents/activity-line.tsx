import type { ReactNode } from 'react';
import { Link } from 'react-router';
import type { RosterAgent, RunSummary } from '../data/records.ts';
import { label, waitInBrief } from '../text/words.ts';
import { Elapsed, When } from '../ui/time.tsx';

type LiveRun = Pick<RunSummary, 'id' | 'startedAt' | 'issueIdentifier' | 'statusMessage' | 'statusColor'>;

export function StatusMessage({ run }: { run: LiveRun }): ReactNode {
  const message = run.statusMessage ?? (run.issueIdentifier && `Working on ${run.issueIdentifier}`);
  return (
    <Link
      className="toned plain"
      data-tone={run.statusColor ?? 'blue'}
      to={`/runs/${run.id}`}
      title={message ?? undefined}
    >
      {message ?? <>Running for {run.startedAt && <Elapsed from={run.startedAt} to={null} />}</>}
    </Link>
  );
}

export function Waiting({ on }: { on: NonNullable<RunSummary['waitingOn']> }): ReactNode {
  return (
    <span>
      {on.message || waitInBrief(on)}
      {on.until && (
        <>
          {' '}
          The wait ends <When time={on.until} />.
        </>
      )}
    </span>
  );
}

/** One line on why an agent is or is not running. */
export function ActivityLine({ agent }: { agent: RosterAgent }): ReactNode {
  const { running, firstQueued, status, pauseReason, lastHeartbeatAt } = agent;
  if (running) return <StatusMessage run={running} />;
  if (status === 'paused') {
    return (
      <span className="toned" data-tone="yellow">
        {pauseReason === 'budget' ? 'Paused: out of budget' : 'Paused by the board'}
      </span>
    );
  }
  if (firstQueued?.waitingOn) {
    const { message, until } = firstQueued.waitingOn;
    return (
      <Link className="toned plain" data-tone="yellow" to={`/runs/${firstQueued.id}`} title={message}>
        {waitInBrief(firstQueued.waitingOn)}
        {until && (
          <>
            , starts <When time={until} />
          </>
        )}
      </Link>
    );
  }
  if (status !== 'idle' && status !== 'error') return <span className="soft">{label(status)}</span>;
  if (!lastHeartbeatAt) return <span className="soft">Has not run yet</span>;
  return (
    <span className="toned" data-tone={status === 'error' ? 'red' : 'neutral'}>
      {status === 'error' ? 'Failed' : 'Ran'} <When time={lastHeartbeatAt} />
    </span>
  );
}
