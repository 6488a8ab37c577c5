import type { ReactNode } from 'react';
import { Link } from 'react-router';
import type { Run } from '../data/records.ts';
import { duration, shortId } from '../text/format.ts';
import { label } from '../text/words.ts';
import { Panel } from '../ui/containers.tsx';
import { Facts } from '../ui/facts.tsx';
import { IssueLink } from '../ui/links.tsx';
import { Status } from '../ui/status.tsx';
import { Elapsed, When } from '../ui/time.tsx';
import { costOf } from './run-table.tsx';

const COST_BASES = {
  reported: 'as reported',
  estimated: 'from the price table',
  unknown: 'so a budget cannot limit this agent',
};

export function RunFacts({ run }: { run: Run }): ReactNode {
  const { startedAt, sessionIdBefore, sessionIdAfter, livenessState } = run;
  return (
    <Panel title="About">
      <Facts
        of={{
          Issue: run.issueIdentifier && <IssueLink identifier={run.issueIdentifier} />,
          Task: run.taskKey !== run.issueId && run.taskKey,
          Source: label(run.invocationSource),
          Adapter: run.adapterType && label(run.adapterType),
          Started: startedAt && <When time={startedAt} />,
          Waited: startedAt && duration(Date.parse(startedAt) - Date.parse(run.createdAt)),
          Took: startedAt && <Elapsed from={startedAt} to={run.finishedAt} />,
          'Exit code': run.exitCode,
          Signal: run.signal,
          'Open until': run.openUntil && <When time={run.openUntil} />,
          Session: sessionIdAfter && (
            <span title={sessionIdAfter}>
              <code>{shortId(sessionIdAfter)}</code>, {sessionIdBefore === sessionIdAfter ? 'resumed' : 'new'}
            </span>
          ),
          'Retry of': run.retryOfRunId && <Link to={`/runs/${run.retryOfRunId}`}>An earlier run</Link>,
          Verdict: livenessState && (
            <>
              <Status of={livenessState} />
              <p className="small soft">{run.livenessReason}</p>
            </>
          ),
          Next: run.nextAction,
        }}
      />
    </Panel>
  );
}

export function RunUsage({ run }: { run: Run }): ReactNode {
  const { usageJson: usage, isPriceGuessed } = run;
  const tokens = (count: number): string => `${count.toLocaleString('en-US')} tokens`;
  const basis = isPriceGuessed
    ? "by a guessed price, since the model's own is not known"
    : COST_BASES[usage?.costBasis ?? 'reported'];
  return (
    <Panel title="Usage">
      <p>
        <span className="figure">{costOf(run)}</span> <span className="soft">{basis}</span>
      </p>
      {usage && (
        <Facts
          of={{
            Model: usage.model ?? usage.provider,
            Input: tokens(usage.inputTokens),
            'Cache read': tokens(usage.cachedInputTokens),
            'Cache written': tokens(usage.cacheWriteTokens),
            Output: tokens(usage.outputTokens),
          }}
        />
      )}
    </Panel>
  );
}
