import { Wrench } from 'lucide-react';
import type { ReactNode } from 'react';
import { Link } from 'react-router';
import { asJsonObject, type JsonObject } from '../../core/json.ts';
import type { Pages } from '../data/hooks.ts';
import type { Run, RunEvent } from '../data/records.ts';
import { stripColours } from '../log/ansi.tsx';
import { toolInputInBrief, toolName } from '../text/tools.ts';
import { CodeBlock, Disclosure, Panel } from '../ui/containers.tsx';
import { DataTree } from '../ui/facts.tsx';
import { Latest } from '../ui/latest.tsx';
import { Markdown } from '../ui/markdown.tsx';
import { Empty, Loaded } from '../ui/states.tsx';
import { StatusIcon } from '../ui/status.tsx';
import { useRunEvents } from './use-run-events.ts';

const ENTRIES_AT_FIRST = 60;
/** Transcript entries send no stream event, so they are polled. */
const POLL_MS = 1000;

/** What a CLI said and did, with each tool call beside its result. */
export default function Transcript({ run }: { run: Run }): ReactNode {
  const isLive = !run.finishedAt;
  const pages = useRunEvents(run.id, isLive ? POLL_MS : undefined);
  return (
    <Panel isFlush>
      {/* biome-ignore lint/a11y/noNoninteractiveTabindex: Keyboard users must be able to scroll it. */}
      <div className="transcript-view" role="log" aria-label="Transcript" tabIndex={0}>
        <div className="padded stack">
          <Loaded from={pages}>{(events) => <Entries events={events} from={pages} isLive={isLive} />}</Loaded>
        </div>
      </div>
    </Panel>
  );
}

function Entries({ events, from, isLive }: { events: RunEvent[]; from: Pages<RunEvent>; isLive: boolean }): ReactNode {
  const payloads = events
    .filter(({ eventType }) => eventType === 'structured')
    .map(({ seq, payload }): JsonObject => ({ ...payload, seq }));
  const results = new Map(payloads.filter(({ type }) => type === 'tool_result').map((each) => [each.callId, each]));
  const entries = payloads.filter(({ type }) => type === 'message' || type === 'tool_call');
  if (entries.length === 0 && !from.hasMore) {
    return (
      <Empty title={isLive ? 'No messages yet' : 'No messages or tool calls'}>
        The <Link to="?tab=log">log</Link> has everything that the CLI printed.
      </Empty>
    );
  }
  return (
    <Latest of={entries} count={ENTRIES_AT_FIRST} from={from}>
      {(shown) => (
        <div className="transcript stack tight">
          {shown.map((entry) =>
            entry.type === 'message' ? (
              <Markdown key={Number(entry.seq)}>{String(entry.text)}</Markdown>
            ) : (
              <ToolCall key={Number(entry.seq)} call={entry} result={results.get(entry.callId)} isLive={isLive} />
            ),
          )}
        </div>
      )}
    </Latest>
  );
}

function ToolCall({ call, result, isLive }: { call: JsonObject; result?: JsonObject; isLive: boolean }): ReactNode {
  const unanswered = isLive ? 'running' : 'cancelled';
  const answered = asJsonObject(result).isError ? 'failed' : 'succeeded';
  return (
    <Disclosure
      summary={
        <>
          <Wrench />
          <span className="name ink unbroken">{toolName(String(call.name))}</span>
          <code className="clip">{toolInputInBrief(call.input)}</code>
          <StatusIcon of={result ? answered : unanswered} />
        </>
      }
    >
      <DataTree value={call.input} />
      {result && <CodeBlock>{stripColours(String(result.output)) || 'No output.'}</CodeBlock>}
    </Disclosure>
  );
}
