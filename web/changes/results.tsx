// What the checks and the reviews of a change found, newest first.
import { type ReactNode, useState } from 'react';
import { call } from '../data/client.ts';
import type { Change } from '../data/records.ts';
import { Coloured } from '../log/ansi.tsx';
import { shortId } from '../text/format.ts';
import { Button } from '../ui/button.tsx';
import { CodeBlock, Panel } from '../ui/containers.tsx';
import { Author } from '../ui/links.tsx';
import { Markdown } from '../ui/markdown.tsx';
import { onDemand } from '../ui/on-demand.tsx';
import { Status } from '../ui/status.tsx';
import { Elapsed, When } from '../ui/time.tsx';

type Check = Change['checks'][number];

const RawLog = onDemand(() => import('../log/raw-log.tsx'));

export function Checks({ change }: { change: Change }): ReactNode {
  const checks = [...change.checks, ...change.baseChecks].sort((one, other) =>
    other.createdAt.localeCompare(one.createdAt),
  );
  if (checks.length === 0) return null;
  return (
    <Panel title="Checks" isFlush>
      <ol className="divided">
        {checks.map((check) => (
          <CheckRow key={check.id} {...{ change, check }} />
        ))}
      </ol>
    </Panel>
  );
}

function CheckRow({ change, check }: { change: Change; check: Check }): ReactNode {
  const [isOpen, setOpen] = useState(false);
  const { issueId, baseBranch } = change;
  const { id: checkId, status, subject, sha, excerpt, createdAt, finishedAt } = check;
  const isLatest = check === change.checks.at(-1);
  return (
    <li className="stack tight">
      <div className="row apart">
        <p className="row">
          <Status of={status} />
          {{ change: 'The branch', merge: `Joined with ${baseBranch}`, base: `${baseBranch} alone` }[subject]}
          <span className="soft">
            <code>{shortId(sha)}</code> · <Elapsed from={createdAt} to={finishedAt} /> · <When time={createdAt} />
          </span>
        </p>
        <Button look="quiet" isSmall aria-expanded={isOpen} onClick={() => setOpen(!isOpen)}>
          {isOpen ? 'Hide the log' : 'Show the log'}
        </Button>
      </div>
      {isOpen && (
        <RawLog
          id={checkId}
          isLive={status === 'running'}
          excerpts={{ 'End of the output': excerpt }}
          read={(query) => call('GET /issues/:issueId/change/checks/:checkId/log', { issueId, checkId, query })}
        />
      )}
      {!isOpen && isLatest && status === 'failed' && (
        <CodeBlock opensAtEnd>
          <Coloured text={excerpt} needle="" />
        </CodeBlock>
      )}
    </li>
  );
}

export function Reviews({ change: { reviews, headSha } }: { change: Change }): ReactNode {
  if (reviews.length === 0) return null;
  return (
    <Panel title="Reviews" isFlush>
      <ol className="divided">
        {reviews.toReversed().map(({ id, verdict, body, sha, agentId, userId, forgeLogin, createdAt }) => (
          <li key={id} className="stack tight">
            <p className="row">
              <Status of={verdict === 'approve' ? 'approved' : 'changes_requested'} />
              {forgeLogin ? <span className="name">{forgeLogin}</span> : <Author {...{ agentId, userId }} />}
              <span className="soft">
                <code>{shortId(sha)}</code>
                {sha !== headSha && ', an earlier version'} · <When time={createdAt} />
              </span>
            </p>
            {body && <Markdown>{body}</Markdown>}
          </li>
        ))}
      </ol>
    </Panel>
  );
}
