import type { ReactNode } from 'react';
import { Link } from 'react-router';
import { DAY_MS, HOUR_MS } from '../../core/time.ts';
import type { Answer } from '../data/client.ts';
import { useRead } from '../data/hooks.ts';
import { useClock } from '../live/clock.ts';
import { useCompany } from '../shell/company.ts';
import { useSignedIn } from '../shell/people.ts';
import { money, plural } from '../text/format.ts';
import { errorTitle } from '../text/words.ts';
import { Segmented } from '../ui/choosers.tsx';
import { Panel } from '../ui/containers.tsx';
import { Empty, List } from '../ui/states.tsx';
import { StatusIcon } from '../ui/status.tsx';
import { When } from '../ui/time.tsx';
import { useChoice } from '../ui/url-state.ts';
import { useFirst } from '../ui/use-first.ts';
import { useLastVisit } from './last-visit.ts';

type Digest = Answer<'GET /companies/:companyId/digest'>;

const ROWS_AT_FIRST = 6;

const TITLES = { last_visit: 'Since your last visit', day: 'In the last day', week: 'In the last week' };

export function DigestPanel(): ReactNode {
  const companyId = useCompany().id;
  const leftMs = useLastVisit(companyId, useSignedIn().id);
  const periods = leftMs ? (['last_visit', 'day', 'week'] as const) : (['day', 'week'] as const);
  const [period, setPeriod] = useChoice('digest', periods, periods[0]);
  const weekAgoMs = useClock((nowMs) => nowMs - (nowMs % HOUR_MS) - 7 * DAY_MS);
  const sinceMs = { last_visit: leftMs, day: undefined, week: weekAgoMs }[period];
  const query = { since: sinceMs ? new Date(sinceMs).toISOString() : undefined, includeAttention: false };
  const { data, error, refetch } = useRead(
    'GET /companies/:companyId/digest',
    { companyId, query },
    { keepsPrevious: true },
  );
  const rows = useFirst(ROWS_AT_FIRST, { data: data && rowsOf(data), error, refetch });
  return (
    <Panel
      title={TITLES[period]}
      isFlush
      actions={<Segmented label="Period of the digest" options={periods} value={period} onChange={setPeriod} />}
    >
      {data && <Totals digest={data} />}
      <List
        from={rows}
        empty={
          <Empty title="Nothing was finished, and nothing failed">
            {leftMs && period === 'last_visit' && (
              <>
                You were last here <When time={new Date(leftMs).toISOString()} />.
              </>
            )}
          </Empty>
        }
      >
        {(shown) => (
          <ul className="digest-rows">
            {shown.map(({ to, status, name, text, costCents }) => (
              <li key={to}>
                <StatusIcon of={status} />
                <Link className="plain clip" to={to} title={text}>
                  <span className="soft">{name}</span> {text}
                </Link>
                {costCents !== undefined && <span className="soft number">{money(costCents)}</span>}
              </li>
            ))}
          </ul>
        )}
      </List>
    </Panel>
  );
}

function rowsOf({
  done,
  merged,
  failedRuns,
}: Digest): { to: string; status: string; name: string | null; text: string; costCents?: number }[] {
  const mergedIds = new Set(merged.map(({ id }) => id));
  const issues = [...merged, ...done.filter(({ id }) => !mergedIds.has(id))];
  return [
    ...issues.map(({ id, identifier, title, costCents }) => ({
      to: `/issues/${identifier}`,
      status: mergedIds.has(id) ? 'merged' : 'done',
      name: identifier,
      text: title,
      costCents,
    })),
    ...failedRuns.map(({ id, status, issueIdentifier, agentName, errorCode }) => ({
      to: `/runs/${id}`,
      status,
      name: issueIdentifier,
      text: `${agentName}: ${errorTitle(errorCode ?? status)}`,
    })),
  ];
}

function Totals({ digest: { done, merged, failedRuns, runCount, spendCents } }: { digest: Digest }): ReactNode {
  return (
    <p className="digest-totals row">
      <span>
        <strong>{done.length}</strong> done
      </span>
      <span>
        <strong>{merged.length}</strong> merged
      </span>
      <Link className="plain" to="/runs?status=failed,timed_out">
        <strong>{failedRuns.length}</strong> of {plural(runCount, 'run')} failed
      </Link>
      <span>
        <strong>{money(spendCents)}</strong> spent
      </span>
    </p>
  );
}
