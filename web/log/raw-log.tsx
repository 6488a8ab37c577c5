import { ArrowDownToLine, ArrowUpToLine, Download } from 'lucide-react';
import { type ReactNode, useMemo, useRef, useState } from 'react';
import { urlOf } from '../data/client.ts';
import type { Run } from '../data/records.ts';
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
import { openAt, openAtEnd, withEarlier, withLater } from './log-window.ts';
import { toRows } from './rows.ts';
import { useLog } from './use-log.ts';
import './log.css';

export default function RawLog({ run }: { run: Run }): ReactNode {
  const runId = run.id;
  const [q] = useParam('q');
  const [isFollowing, setFollowing] = useState(true);
  const [target, setTarget] = useState<LogPosition>();
  const isMoving = useRef(false);
  const log = useLog(runId, !run.finishedAt, isFollowing);
  const rows = useMemo(() => toRows(log.data?.pages.flatMap(({ lines }) => lines) ?? []), [log.data]);
  if (log.data?.isPruned) return <Excerpts run={run} />;
  if (log.data?.totalBytes === 0)
    return (
      <Panel isFlush>
        <Empty title={run.finishedAt ? 'It printed nothing' : 'No output yet'} />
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
    await move((read) => openAt(read, offset));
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
        <SearchBox label="Search the log" />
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
          <a className="button quiet small" href={urlOf('GET /heartbeat-runs/:runId/log/download', { runId })} download>
            <Download /> Download
          </a>
        </div>
      </header>
      {q.trim() && <LogSearch runId={runId} q={q} totalBytes={totalBytes} onPick={jumpTo} />}
      <Loaded from={log}>
        {() => <LogView rows={rows} needle={q} isFollowing={isFollowing} target={target} onScroll={onScroll} />}
      </Loaded>
    </Panel>
  );
}

function Excerpts({ run }: { run: Run }): ReactNode {
  const excerpts = { 'End of the output': run.stdoutExcerpt, 'End of the error output': run.stderrExcerpt };
  return (
    <>
      <Notice tone="neutral">The full log is no longer stored. These excerpts were kept with the run.</Notice>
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
