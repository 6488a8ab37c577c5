import type { ReactNode } from 'react';
import type { QueryResult } from '../data/hooks.ts';
import type { Attention } from '../data/records.ts';
import { Panel } from '../ui/containers.tsx';
import { Empty, List } from '../ui/states.tsx';
import { useFirst } from '../ui/use-first.ts';
import { AttentionRow } from './attention-row.tsx';

const ROWS_AT_FIRST = 5;

export function AttentionList({ from }: { from: QueryResult<Attention[]> }): ReactNode {
  const pages = useFirst(ROWS_AT_FIRST, from);
  return (
    <Panel
      title="Needs you"
      isFlush
      actions={Boolean(from.data?.length) && <span className="soft">{from.data?.length}</span>}
    >
      <List
        from={pages}
        empty={<Empty title="Nothing right now">Questions, reviews, approvals and stalled work appear here.</Empty>}
      >
        {(rows) => (
          <ul className="divided">
            {rows.map((row) => (
              <AttentionRow key={keyOf(row)} row={row} />
            ))}
          </ul>
        )}
      </List>
    </Panel>
  );
}

function keyOf({ kind, interactionId, approvalId, alertId, waitId, runId, issueId, agentId }: Attention): string {
  return `${kind} ${interactionId ?? approvalId ?? alertId ?? waitId ?? runId ?? issueId ?? agentId}`;
}
