import type { ReactNode } from 'react';
import { storedInputInBrief, toolName } from '../../core/adapters/tool-text.ts';
import { useRead } from '../data/hooks.ts';
import type { Ledger, Run } from '../data/records.ts';
import { stripColours } from '../log/ansi.tsx';
import { actionInWords } from '../text/actions.ts';
import { clockTime, money } from '../text/format.ts';
import { label, reasonText } from '../text/words.ts';
import { CodeBlock, Disclosure, Panel } from '../ui/containers.tsx';
import { DataTree, Facts } from '../ui/facts.tsx';
import { ActorName, IssueLinkById } from '../ui/links.tsx';
import { Empty, Loaded } from '../ui/states.tsx';
import { Badge, Status } from '../ui/status.tsx';
import { Table } from '../ui/table.tsx';
import { ScoredQueue } from './scored-queue.tsx';

export function RunLedger({ run }: { run: Run }): ReactNode {
  const reading = useRead('GET /heartbeat-runs/:runId/ledger', { runId: run.id });
  return (
    <Loaded from={reading}>
      {({ wakes, queueSnapshot, assessment, selectedIssueId, sideEffects, checkpoint }) => (
        <>
          <Panel title="Why it ran" isFlush>
            <Wakes wakes={wakes} />
          </Panel>
          {(queueSnapshot.length > 0 || assessment.mode !== 'off') && (
            <Panel title="What it could choose from" isFlush>
              <ScoredQueue entries={queueSnapshot} agentId={run.agentId} chosenId={selectedIssueId} />
              {assessment.mode !== 'off' && <Assessment assessment={assessment} />}
            </Panel>
          )}
          <Panel title="What it did" isFlush>
            <Table
              from={{ ...reading, data: sideEffects.map((effect, index) => ({ ...effect, id: String(index) })) }}
              empty={<Empty title="No tool calls, and no changes through the API" />}
              columns={[
                { title: 'Time', cell: ({ at }) => <span className="soft">{clockTime(at)}</span> },
                { title: 'Action', kind: 'main', cell: (effect) => <Effect effect={effect} /> },
                {
                  title: 'Effect',
                  cell: ({ isRead, isSubstantial }) =>
                    isSubstantial ? (
                      <Badge tone="violet">Change</Badge>
                    ) : (
                      <Badge>{isRead ? 'Read' : 'Routine update'}</Badge>
                    ),
                },
                { title: 'Outcome', cell: ({ outcome }) => <Status of={outcome ?? 'succeeded'} /> },
              ]}
            />
          </Panel>
          {checkpoint.summary && (
            <Panel title="Where it stopped">
              <CodeBlock>{stripColours(checkpoint.summary)}</CodeBlock>
            </Panel>
          )}
          {run.contextSnapshot && (
            <Panel>
              <Disclosure summary="The context that it was given">
                <DataTree value={run.contextSnapshot} />
              </Disclosure>
            </Panel>
          )}
        </>
      )}
    </Loaded>
  );
}

function Wakes({ wakes }: Pick<Ledger, 'wakes'>): ReactNode {
  return (
    <ol className="divided">
      {wakes.map(({ id, reason, source, payload, requestedByActorType, requestedByActorId, requestedAt }) => (
        <li key={id}>
          <div className="row apart">
            <span>{reasonText(reason, source)}</span>
            <span className="soft">
              <ActorName type={requestedByActorType} id={requestedByActorId} />, {label(source).toLowerCase()}, at{' '}
              {clockTime(requestedAt)}
            </span>
          </div>
          {payload && (
            <Disclosure summary="Payload">
              <DataTree value={payload} />
            </Disclosure>
          )}
        </li>
      ))}
    </ol>
  );
}

function Assessment({ assessment }: Pick<Ledger, 'assessment'>): ReactNode {
  const { mode, decision, reason, overrideReason, costUsd } = assessment;
  return (
    <div className="panel-foot">
      <Facts
        of={{
          'Chosen by': mode === 'model' ? 'A model' : 'Score',
          Decision: decision && label(decision),
          Reason: reason,
          Overridden: overrideReason,
          'Cost of choosing': costUsd ? money(costUsd * 100) : null,
        }}
      />
    </div>
  );
}

function Effect({ effect }: { effect: Ledger['sideEffects'][number] }): ReactNode {
  const { kind, name = '', input = '', action = '', entityType, entityId } = effect;
  if (kind === 'api') {
    return (
      <>
        <span className="sentence">{actionInWords(action)}</span>
        {entityType === 'issue' && entityId && <IssueLinkById id={entityId} />}
      </>
    );
  }
  return (
    <span className="clip">
      <span className="name">{toolName(name)}</span> <code className="soft">{storedInputInBrief(input)}</code>
    </span>
  );
}
