import { MessageSquareText, Wrench } from 'lucide-react';
import type { ComponentType, ReactNode } from 'react';
import { Link } from 'react-router';
import { toolInputInBrief, toolName } from '../../core/adapters/tool-text.ts';
import type { JsonObject } from '../../core/json.ts';
import { OMISSION } from '../../core/text.ts';
import type { Pages } from '../data/hooks.ts';
import type { Run, RunEvent } from '../data/records.ts';
import { stripColours } from '../log/ansi.tsx';
import { type EditLine, editsIn } from '../text/edits.ts';
import { CodeBlock, Disclosure, Panel } from '../ui/containers.tsx';
import { DataTree } from '../ui/facts.tsx';
import { Latest } from '../ui/latest.tsx';
import { Markdown } from '../ui/markdown.tsx';
import { Empty, Loaded } from '../ui/states.tsx';
import { Status, StatusIcon } from '../ui/status.tsx';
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
  const entries = payloads.filter(({ type }) => type === 'prompt' || type === 'message' || type === 'tool_call');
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
          {shown.map((entry) => (
            <Entry key={Number(entry.seq)} entry={entry} result={results.get(entry.callId)} isLive={isLive} />
          ))}
        </div>
      )}
    </Latest>
  );
}

function Entry({ entry, ...call }: { entry: JsonObject; result?: JsonObject; isLive: boolean }): ReactNode {
  if (entry.type === 'tool_call') return <ToolCall call={entry} {...call} />;
  if (entry.type === 'message') return <BothEnds text={String(entry.text)} As={Markdown} />;
  return (
    <Disclosure
      summary={
        <>
          <MessageSquareText />
          <span className="name ink">Prompt</span>
        </>
      }
    >
      <CodeBlock>{String(entry.text)}</CodeBlock>
    </Disclosure>
  );
}

function ToolCall({ call, result, isLive }: { call: JsonObject; result?: JsonObject; isLive: boolean }): ReactNode {
  const unanswered = isLive ? 'running' : 'cancelled';
  const failure = result?.isDenied ? 'denied' : 'failed';
  const answered = result?.isError || result?.isDenied ? failure : 'succeeded';
  const edits = editsIn(call.input);
  return (
    <Disclosure
      summary={
        <>
          <Wrench />
          <span className="name ink unbroken">{toolName(String(call.name))}</span>
          <code className="clip">{toolInputInBrief(call.input)}</code>
          {answered === 'denied' ? <Status of={answered} /> : <StatusIcon of={result ? answered : unanswered} />}
        </>
      }
    >
      {edits.length > 0 ? (
        edits.map((lines, index) => <EditLines key={index} lines={lines} />)
      ) : (
        <DataTree value={call.input} />
      )}
      {result && <BothEnds text={stripColours(String(result.output)) || 'No output.'} As={CodeBlock} />}
    </Disclosure>
  );
}

function EditLines({ lines }: { lines: EditLine[] }): ReactNode {
  return (
    <CodeBlock>
      {lines.map(({ sign, text }, index) => (
        <span key={index} className="edit-line" data-tone={{ '+': 'green', '-': 'red', ' ': undefined }[sign]}>
          {sign} {text}
        </span>
      ))}
    </CodeBlock>
  );
}

/** A long text is stored without its middle. The log has all of it, and the link searches there for how it begins. */
function BothEnds({ text, As }: { text: string; As: ComponentType<{ children: string }> }): ReactNode {
  const [start = '', ...rest] = text.split(OMISSION);
  if (rest.length === 0) return <As>{text}</As>;
  // The log holds the text as JSON, in which other characters may be escaped.
  const q = /\w[\w ]{7,40}/.exec(start)?.[0] ?? '';
  return (
    <>
      <As>{start}</As>
      <p className="soft">
        The middle is left out here.{' '}
        <Link to={`?${new URLSearchParams({ tab: 'log', q })}`}>Read all of it in the log.</Link>
      </p>
      <As>{rest.join(OMISSION)}</As>
    </>
  );
}
