import type { ReactNode } from 'react';
import { Link } from 'react-router';
import { Waiting } from '../agents/activity-line.tsx';
import type { Pages } from '../data/hooks.ts';
import type { RunSummary } from '../data/records.ts';
import { stripColours } from '../log/ansi.tsx';
import { money } from '../text/format.ts';
import { errorTitle, reasonText } from '../text/words.ts';
import { AgentLink, IssueLink } from '../ui/links.tsx';
import { Badge, Status } from '../ui/status.tsx';
import { Table } from '../ui/table.tsx';
import { Elapsed, When } from '../ui/time.tsx';

const SUMMARY_LENGTH = 200;

interface RunTableProps {
  runs: Pages<RunSummary>;
  hidesAgent?: boolean;
  /** Replaces the issue column with each run's result, for an issue's own page. */
  showsVerdict?: boolean;
  empty: ReactNode;
}

export function RunTable({ runs, hidesAgent, showsVerdict, empty }: RunTableProps): ReactNode {
  return (
    <Table
      from={runs}
      empty={empty}
      columns={[
        { title: 'Status', cell: ({ status }) => <Status of={status} /> },
        !hidesAgent && {
          title: 'Agent',
          cell: ({ agentId }) => <AgentLink id={agentId} />,
        },
        {
          title: 'Run',
          kind: 'main',
          cell: (run) => (
            <Link className="plain clip soft" to={`/runs/${run.id}`}>
              <span className="name ink lead">{reasonText(run.reason, run.invocationSource)}</span>{' '}
              {run.recoveryState === 'pending' && <Badge tone="red">Needs a decision</Badge>} <Outcome run={run} />
            </Link>
          ),
        },
        showsVerdict
          ? { title: 'Verdict', cell: ({ livenessState }) => livenessState && <Status of={livenessState} /> }
          : {
              title: 'Issue',
              cell: ({ issueIdentifier }) => issueIdentifier && <IssueLink identifier={issueIdentifier} />,
            },
        { title: 'Cost', kind: 'minor number', cell: costOf },
        {
          title: 'Took',
          kind: 'minor number',
          cell: ({ startedAt, finishedAt }) => startedAt && <Elapsed from={startedAt} to={finishedAt} />,
        },
        { title: 'When', kind: 'number', cell: (run) => <When time={run.startedAt ?? run.createdAt} /> },
      ]}
    />
  );
}

/** Undefined for a run that has reported no usage and no cost. */
export function costOf({ costCents, usageJson, isPriceGuessed }: RunSummary): string | undefined {
  if (costCents === 0 && !usageJson) return undefined;
  if (costCents === 0 && usageJson?.costBasis === 'unknown') return 'Unknown';
  return `${isPriceGuessed || usageJson?.costBasis === 'estimated' ? '≈ ' : ''}${money(costCents)}`;
}

/** A model's main point is at the start of its summary. A program's is in its last line. */
function summaryOf({ resultJson, usageJson }: RunSummary): string | undefined {
  const summary = typeof resultJson?.summary === 'string' ? stripColours(resultJson.summary).trim() : '';
  return (usageJson ? summary.replace(/[#*`]/g, '') : summary.split('\n').at(-1))?.slice(0, SUMMARY_LENGTH);
}

function Outcome({ run }: { run: RunSummary }): ReactNode {
  if (run.waitingOn) return <Waiting on={run.waitingOn} />;
  if (run.status === 'running') {
    return (
      <span className="toned" data-tone={run.statusColor ?? 'blue'}>
        {run.statusMessage}
      </span>
    );
  }
  return run.errorCode ? errorTitle(run.errorCode) : summaryOf(run);
}
