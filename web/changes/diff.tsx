import { useQuery } from '@tanstack/react-query';
import { memo, type ReactNode, useState } from 'react';
import { Decoration, Diff, type FileData, Hunk, parseDiff } from 'react-diff-view';
import { call } from '../data/client.ts';
import type { Change } from '../data/records.ts';
import { plural } from '../text/format.ts';
import { Panel } from '../ui/containers.tsx';
import { Empty, List } from '../ui/states.tsx';
import { useFirst } from '../ui/use-first.ts';
import 'react-diff-view/style/index.css';
import './diff.css';

type ChangedFile = Change['files'][number];

const FILES_AT_FIRST = 100;
/** Files after this many lines start closed, so that a huge diff does not freeze the page. */
const OPEN_LINES = 6000;

export const ChangeDiff = memo(function ChangeDiff({
  change: { issueId, headSha, files },
}: {
  change: Change;
}): ReactNode {
  const diff = useQuery({
    queryKey: ['diff', issueId, headSha],
    queryFn: async () => {
      const text = await call('GET /issues/:issueId/change/diff', { issueId });
      return text.trim() ? parseDiff(text) : [];
    },
    staleTime: 'static',
    structuralSharing: false,
  });
  const sum = (key: 'additions' | 'deletions'): number => files.reduce((total, file) => total + file[key], 0);
  return (
    <Panel
      title={`${plural(files.length, 'file')} changed`}
      isFlush
      actions={<Counts additions={sum('additions')} deletions={sum('deletions')} />}
    >
      <List from={useFirst(FILES_AT_FIRST, diff)} empty={<Empty title="No difference from the base" />}>
        {(parsed) => {
          let lines = 0;
          return parsed.map((file, index) => {
            lines += file.hunks.reduce((total, { changes }) => total + changes.length, 0);
            // The parser misreads names that git quotes, so a name comes from the list if the two correspond.
            const listed =
              diff.data?.length === files.length ? files[index] : files.find(({ path }) => path === pathOf(file));
            return <FileDiff key={index} {...{ file, listed }} startsOpen={lines <= OPEN_LINES} />;
          });
        }}
      </List>
    </Panel>
  );
});

function pathOf({ type, oldPath, newPath }: FileData): string {
  return type === 'delete' ? oldPath : newPath;
}

function Counts({ additions, deletions }: Pick<ChangedFile, 'additions' | 'deletions'>): ReactNode {
  return (
    <span className="small number unbroken">
      <span className="toned" data-tone="green">
        +{additions}
      </span>{' '}
      <span className="toned" data-tone="red">
        −{deletions}
      </span>
    </span>
  );
}

function whyNoLines(file: ChangedFile | undefined): string {
  if (file?.isBinary) return 'It is a binary file.';
  return file && file.additions + file.deletions === 0
    ? 'No line has changed.'
    : 'It is too large to show. Read it on the branch.';
}

function FileDiff({
  file,
  listed,
  startsOpen,
}: {
  file: FileData;
  listed?: ChangedFile;
  startsOpen: boolean;
}): ReactNode {
  const [isOpen, setOpen] = useState(startsOpen);
  return (
    <details className="file-diff" open={isOpen} onToggle={({ currentTarget }) => setOpen(currentTarget.open)}>
      <summary>
        <code>
          {listed?.previousPath && `${listed.previousPath} → `}
          {listed?.path ?? pathOf(file)}
        </code>{' '}
        {listed && <Counts {...listed} />}{' '}
        <span className="small soft">{{ add: 'New', delete: 'Deleted' }[String(file.type)]}</span>
      </summary>
      {isOpen && file.hunks.length === 0 && <p className="padded soft">{whyNoLines(listed)}</p>}
      {isOpen && file.hunks.length > 0 && (
        <div>
          <Diff viewType="unified" diffType={file.type} hunks={file.hunks}>
            {(hunks) =>
              hunks.flatMap((hunk) => [
                <Decoration key={`at ${hunk.content}`}>{hunk.content}</Decoration>,
                <Hunk key={hunk.content} hunk={hunk} />,
              ])
            }
          </Diff>
        </div>
      )}
    </details>
  );
}
