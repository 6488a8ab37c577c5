import { useDraggable, useDroppable } from '@dnd-kit/core';
import { GripVertical } from 'lucide-react';
import type { ReactNode } from 'react';
import { Link } from 'react-router';
import type { IssueStatus } from '../../core/vocabulary.ts';
import type { Input } from '../data/client.ts';
import { usePages } from '../data/hooks.ts';
import type { Issue } from '../data/records.ts';
import { useCompany } from '../shell/company.ts';
import { useHasRole } from '../shell/people.ts';
import { label } from '../text/words.ts';
import { AgentLink } from '../ui/links.tsx';
import { List } from '../ui/states.tsx';
import { StatusIcon } from '../ui/status.tsx';
import { NextInBrief } from './next.tsx';

const CARDS_PER_PAGE = 15;

interface BoardColumnProps {
  status: IssueStatus;
  filter: Input<'GET /companies/:companyId/issues'>['query'];
  /** The issue that is being moved, with its new status. */
  moving?: Issue;
}

export function BoardColumn({ status, filter, moving }: BoardColumnProps): ReactNode {
  const input = { companyId: useCompany().id, query: { ...filter, status } };
  const pages = usePages('GET /companies/:companyId/issues', input, CARDS_PER_PAGE);
  const { setNodeRef, isOver } = useDroppable({ id: status });
  const staying = pages.data?.filter(({ id }) => id !== moving?.id);
  const issues = staying && moving?.status === status ? [...staying, moving].sort(newestFirst) : staying;
  return (
    <section ref={setNodeRef} className="board-column" aria-label={label(status)} data-over={isOver}>
      <header className="row">
        <StatusIcon of={status} />
        <h2>{label(status)}</h2>
        <span className="soft">
          {issues?.length}
          {pages.hasMore && '+'}
        </span>
      </header>
      <List from={{ ...pages, data: issues }} empty={null}>
        {(rows) => (
          <ul className="stack tight">
            {rows.map((issue) => (
              <Card key={issue.id} issue={issue} />
            ))}
          </ul>
        )}
      </List>
    </section>
  );
}

function newestFirst(one: Issue, other: Issue): number {
  return other.issueNumber - one.issueNumber;
}

function Card({ issue }: { issue: Issue }): ReactNode {
  const { setNodeRef, setActivatorNodeRef, listeners, attributes, isDragging } = useDraggable({
    id: issue.id,
    data: issue,
  });
  if (!useHasRole('operator'))
    return (
      <li className="card fixed">
        <CardFace issue={issue} />
      </li>
    );
  return (
    <li ref={setNodeRef} className="card" data-dragged={isDragging} {...listeners}>
      <CardFace issue={issue} />
      <button
        ref={setActivatorNodeRef}
        type="button"
        className="card-grip"
        aria-label={`Move ${issue.identifier}`}
        {...attributes}
      >
        <GripVertical />
      </button>
    </li>
  );
}

export function CardFace({ issue }: { issue: Issue }): ReactNode {
  const { identifier, title, priority, assigneeAgentId, next } = issue;
  return (
    <>
      <p className="row small soft">
        <StatusIcon of={priority} />
        {identifier}
      </p>
      <Link className="card-title plain" to={`/issues/${identifier}`} draggable={false}>
        {title}
      </Link>
      <p className="row small soft">{assigneeAgentId ? <AgentLink id={assigneeAgentId} /> : 'Unassigned'}</p>
      {assigneeAgentId && <NextInBrief next={next} />}
    </>
  );
}
