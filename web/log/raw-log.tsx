import { ArrowDownToLine, ArrowUpToLine, Download } from 'lucide-react';
import { type ReactNode, useMemo, useRef, useState } from 'react';
import { urlOf } from '../data/client.ts';

import { bytes } from '../text/format.ts';
import { Button } from '../ui/button.tsx';
import { SearchBox } from '../ui/choosers.tsx';
import { CodeBlock, Panel } from '../ui/containers.tsx';
import { Notice } from '../ui/notice.tsx';
import { Empty, Loaded } from '../ui/states.tsx';
import { useParam } from '../ui/url-state.ts';
import { Coloured } from './ansi.tsx';
import { LogSearch } from './log-search.tsx';
import { type LogPosition, LogView } from './log-view.tsx';
import { openAt, openAtEnd, type ReadLog, withEarlier, withLater } from './log-window.ts';
import { toRows } from './rows.ts';
import { useLog } from './use-log.ts';
import './log.css';

interface RawLogProps {
  /** The id of the run, or of the check. */
  id: string;
  read: ReadLog;
  isLive: boolean;
  /** Only a run's log can be searched and downloaded. */
  isRun?: boolean;
  /** What is shown, by title, once the log is pruned. */
  excerpts: Record<string, string | null>;
}

export default function RawLog({ id, read, isLive, isRun, excerpts }: RawLogProps): ReactNode {
  const [q] = useParam('q');
  const [isFollowing, setFollowing] = useState(true);
  const [target, setTarget] = useState<LogPosition>();
  const isMoving = useRef(false);
  const log = useLog(id, read, isLive, isFollowing);
  const rows = useMemo(() => toRows(log.data?.pages.flatMap(({ lines }) => lines) ?? []), [log.data]);
  if (log.data?.isPruned) return <Excerpts excerpts={excerpts} />;
  if (log.data?.totalBytes === 0)
    return (
      <Panel isFlush>
        <Empty title={isLive ? 'No output yet' : 'It printed nothing'} />
      </Panel>
    );
  const { startOffset = 0, endOffset = 0, totalBytes = 0 } = log.data ?? {};

  async function move(step: Parameters<typeof log.move>[0]): Promise<void> {
    isMoving.current = true;
    await log.move(step);
    isMoving.current = false;
  }

  async function jumpTo({ offset, ...place }: LogPosition & { offset: number }): Promise<void> {
    setFollowing(false);
    await move(() => openAt(read, offset));
    setFollowing(false);
    setTarget(place);
  }

  function onScroll(edge: 'top' | 'bottom' | undefined): void {
    if (isMoving.current) return;
    const isAtEnd = endOffset >= totalBytes;
    setFollowing(edge === 'bottom' && (isAtEnd || isFollowing));
    if (edge === 'top' && startOffset > 0) void move(withEarlier);
    if (edge === 'bottom' && !isAtEnd && !isFollowing) void move(withLater);
  }

  return (
    <Panel isFlush>
      <header className="row apart">
        {isRun && <SearchBox label="Search the log" />}
        <div className="row">
          <span className="small soft">
            {(startOffset > 0 || endOffset < totalBytes) && `${bytes(startOffset)} to ${bytes(endOffset)} of `}
            {bytes(totalBytes)}
          </span>
          <Button look="quiet" isSmall onClick={() => jumpTo({ offset: 0, seq: 0, lineIndex: 0 })}>
            <ArrowUpToLine /> Start
          </Button>
          <Button look="quiet" isSmall onClick={() => move(openAtEnd).then(() => setFollowing(true))}>
            <ArrowDownToLine /> End
          </Button>
          {isRun && (
            <a
              className="button quiet small"
              href={urlOf('GET /heartbeat-runs/:runId/log/download', { runId: id })}
              download
            >
              <Download /> Download
            </a>
          )}
        </div>
      </header>
      {isRun && q.trim() && <LogSearch runId={id} q={q} totalBytes={totalBytes} onPick={jumpTo} />}
      <Loaded from={log}>
        {() => <LogView rows={rows} needle={q} isFollowing={isFollowing} target={target} onScroll={onScroll} />}
      </Loaded>
    </Panel>
  );
}

function Excerpts({ excerpts }: Pick<RawLogProps, 'excerpts'>): ReactNode {
  return (
    <>
      <Notice tone="neutral">The full log is no longer stored. Only its end was kept.</Notice>
      {Object.entries(excerpts).map(
        ([title, text]) =>
          text && (
            <Panel key={title} title={title}>
              <CodeBlock>
                <Coloured text={text} needle="" />
              </CodeBlock>
            </Panel>
          ),
      )}
    </>
  );
}
