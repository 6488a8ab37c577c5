import { DndContext, type DragEndEvent, DragOverlay, pointerWithin, rectIntersection } from '@dnd-kit/core';
import { Plus } from 'lucide-react';
import { type ReactNode, useState } from 'react';
import { ISSUE_PRIORITIES, ISSUE_STATUSES, type IssueStatus } from '../../core/vocabulary.ts';

import { queryClient } from '../data/hooks.ts';
import type { Issue } from '../data/records.ts';
import { AgentFilter } from '../ui/agent-select.tsx';
import { Button } from '../ui/button.tsx';
import { Filter, SearchBox } from '../ui/choosers.tsx';
import { Page } from '../ui/containers.tsx';
import { toastError } from '../ui/toasts.tsx';
import { useParam } from '../ui/url-state.ts';
import { BoardColumn, CardFace } from './board-column.tsx';
import { ACCESSIBILITY, useDragSensors } from './dragging.ts';
import { NewIssueDialog } from './issue-dialog.tsx';
import { updateIssue } from './update-issue.ts';
import './board.css';

export default function BoardPage(): ReactNode {
  const filter = { q: useParam('q')[0], assigneeAgentId: useParam('assignee')[0], priority: useParam('priority')[0] };
  const [dragged, setDragged] = useState<Issue>();
  // A dropped card appears in its new column before the server answers.
  const [moving, setMoving] = useState<Issue>();

  async function drop({ over }: DragEndEvent): Promise<void> {
    setDragged(undefined);
    if (!dragged || !over || over.id === dragged.status) return;
    const status = over.id as IssueStatus;
    setMoving({ ...dragged, status });
    await updateIssue(dragged, { status }).catch(toastError);
    await queryClient.invalidateQueries();
    setMoving(undefined);
  }

  return (
    <Page
      title="Issues"
      actions={
        <>
          <SearchBox label="Search issues" />
          <AgentFilter name="assignee" label="Assignee" />
          <Filter name="priority" label="Priority" options={ISSUE_PRIORITIES} />
          <NewIssueDialog
            trigger={
              <Button look="primary">
                <Plus /> New issue
              </Button>
            }
          />
        </>
      }
    >
      <DndContext
        sensors={useDragSensors()}
        accessibility={ACCESSIBILITY}
        collisionDetection={(drag) => (drag.pointerCoordinates ? pointerWithin(drag) : rectIntersection(drag))}
        onDragStart={({ active }) => setDragged(active.data.current as Issue)}
        onDragCancel={() => setDragged(undefined)}
        onDragEnd={drop}
      >
        <div className="board">
          {ISSUE_STATUSES.map((status) => (
            <BoardColumn key={status} status={status} filter={filter} moving={moving} />
          ))}
        </div>
        <DragOverlay dropAnimation={null}>
          {dragged && (
            <div className="card floating" inert>
              <CardFace issue={dragged} />
            </div>
          )}
        </DragOverlay>
      </DndContext>
    </Page>
  );
}
