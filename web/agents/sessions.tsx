import type { ReactNode } from 'react';
import { isUuid } from '../../core/text.ts';
import { call } from '../data/client.ts';
import { usePages, useRead } from '../data/hooks.ts';
import type { Agent } from '../data/records.ts';
import { plural } from '../text/format.ts';
import { Button } from '../ui/button.tsx';
import { Panel } from '../ui/containers.tsx';
import { FormDialog, RemoveButton } from '../ui/dialog.tsx';
import { IssueLinkById } from '../ui/links.tsx';
import { Empty } from '../ui/states.tsx';
import { Table } from '../ui/table.tsx';
import { When } from '../ui/time.tsx';

export function Sessions({ agent: { id: agentId } }: { agent: Agent }): ReactNode {
  const shared = useRead('GET /agents/:agentId/runtime-state', { agentId }).data?.sessionId;
  const reset = (taskKey?: string): Promise<unknown> =>
    call('POST /agents/:agentId/runtime-state/reset-session', { agentId, body: { taskKey } });
  return (
    <Panel
      title="Sessions"
      isFlush
      actions={
        <FormDialog
          trigger={<Button isSmall>Reset all</Button>}
          title="Reset all sessions?"
          description="Each task's next run starts a new conversation."
          verb="Reset all"
          isDangerous
          submit={() => reset()}
        />
      }
    >
      <Table
        from={usePages('GET /agents/:agentId/task-sessions', { agentId }, 25)}
        empty={
          <Empty title="No task has a session">A CLI keeps one for each task, and resumes it in the next run.</Empty>
        }
        columns={[
          { title: 'Task', cell: ({ taskKey }) => (isUuid(taskKey) ? <IssueLinkById id={taskKey} /> : taskKey) },
          {
            title: 'Session',
            kind: 'main',
            cell: ({ sessionDisplayId, lastError }) => (
              <>
                <code className="clip">{sessionDisplayId}</code>
                <span className="small toned clip" data-tone="red">
                  {lastError}
                </span>
              </>
            ),
          },
          { title: 'Length', cell: ({ runCount }) => plural(runCount, 'run') },
          { title: 'Last used', cell: ({ updatedAt }) => <When time={updatedAt} /> },
        ]}
        actions={({ taskKey }) => (
          <RemoveButton
            verb="Reset"
            what="this session"
            consequence="The task's next run starts a new conversation."
            remove={() => reset(taskKey)}
          />
        )}
      />
      {shared && (
        <p className="panel-foot soft">
          Runs with no task share the session <code>{shared}</code>.
        </p>
      )}
    </Panel>
  );
}
