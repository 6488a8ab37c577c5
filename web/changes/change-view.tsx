import { type ReactNode, useState } from 'react';
import { useRead } from '../data/hooks.ts';
import type { Change } from '../data/records.ts';
import { plural, shortId } from '../text/format.ts';
import { Button } from '../ui/button.tsx';
import { Disclosure, Panel } from '../ui/containers.tsx';
import { Notice } from '../ui/notice.tsx';
import { Loaded } from '../ui/states.tsx';
import { Status } from '../ui/status.tsx';
import { When } from '../ui/time.tsx';
import { ChangeActions } from './change-actions.tsx';
import { ChangeDiff } from './diff.tsx';
import { Checks, Reviews } from './results.tsx';
import { Steps } from './steps.tsx';
import './change.css';

export default function ChangeView({ issueId }: { issueId: string }): ReactNode {
  return (
    <Loaded from={useRead('GET /issues/:issueId/change', { issueId })}>
      {(change) => <Sections change={change} />}
    </Loaded>
  );
}

function Sections({ change }: { change: Change }): ReactNode {
  // New commits never replace the diff that is being read, so a person cannot approve what they have not seen.
  const [shown, setShown] = useState(change);
  const isOutdated = shown.headSha !== change.headSha;
  const { state, branch, baseBranch, round, commits, pullRequestUrl, mergeSha } = change;
  return (
    <>
      <Panel title="Change" actions={<Status of={state} />}>
        <Steps change={change} />
        <p className="soft">
          <code className="ink">{branch}</code> into <code className="ink">{baseBranch}</code>
          {round > 0 && `, sent back ${round === 1 ? 'once' : `${round} times`}`}
          {mergeSha && (
            <>
              , merged as <code className="ink">{shortId(mergeSha)}</code>
            </>
          )}
          .{' '}
          {pullRequestUrl && (
            <a href={pullRequestUrl} target="_blank" rel="noreferrer">
              Open the pull request
            </a>
          )}
        </p>
        <Disclosure summary={plural(commits.length, 'commit')}>
          <ol>
            {commits.map(({ sha, subject, author, authoredAt }) => (
              <li key={sha}>
                <code className="soft">{shortId(sha)}</code> {subject}{' '}
                <span className="soft">
                  {author}, <When time={authoredAt} />
                </span>
              </li>
            ))}
          </ol>
        </Disclosure>
        {isOutdated ? (
          <Notice
            tone="yellow"
            role="status"
            end={
              <Button isSmall onClick={() => setShown(change)}>
                Show the new version
              </Button>
            }
          >
            The branch has new commits since you opened this page.
          </Notice>
        ) : (
          <ChangeActions change={change} />
        )}
      </Panel>
      <Checks change={change} />
      <Reviews change={change} />
      <ChangeDiff change={shown} />
    </>
  );
}
