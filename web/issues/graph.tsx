import type { ReactNode } from 'react';
import { Link } from 'react-router';
import { usePages } from '../data/hooks.ts';
import type { Issue } from '../data/records.ts';
import { money } from '../text/format.ts';
import { label } from '../text/words.ts';
import { Panel } from '../ui/containers.tsx';
import { List } from '../ui/states.tsx';
import { StatusIcon } from '../ui/status.tsx';
import { layOut, type Placed } from './graph-layout.ts';
import { NextInBrief } from './next.tsx';
import './graph.css';

const NODE = { width: 220, height: 78 };
const GAP = { x: 44, y: 10 };

/** A blocker that is not a child has only the fields of a link. */
type Node = Issue['blockedBy'][number] & Pick<Issue, 'blockedBy'> & Partial<Issue>;

/** An issue's children and their blockers. An arrow leads from a blocker to the issue that waits for it. */
export function ChildGraph({ issue: { id: parentId, companyId } }: { issue: Issue }): ReactNode {
  const children = usePages('GET /companies/:companyId/issues', { companyId, query: { parentId } }, 30);
  if (!children.data?.length) return null;
  return (
    <Panel title="Child issues" isFlush>
      <List from={children} empty={null}>
        {(rows) => <Graph issues={rows.toReversed()} />}
      </List>
    </Panel>
  );
}

function Graph({ issues }: { issues: Issue[] }): ReactNode {
  const blockers = issues.flatMap(({ blockedBy }) => blockedBy.map((blocker) => ({ ...blocker, blockedBy: [] })));
  const outside = blockers.filter((blocker) => !issues.some(({ id }) => id === blocker.id));
  const placed = layOut<Node>([...new Map([...issues, ...outside].map((node) => [node.id, node])).values()]);
  if (blockers.length === 0)
    return (
      <ul className="graph-nodes padded">
        {issues.map((issue) => (
          <li key={issue.id} className="graph-node">
            <NodeFace node={issue} />
          </li>
        ))}
      </ul>
    );

  const width = Math.max(...placed.map((each) => cornerOf(each).left)) + NODE.width;
  const height = Math.max(...placed.map((each) => cornerOf(each).top)) + NODE.height;
  const arrows = placed.flatMap((to) =>
    placed
      .filter(({ node }) => to.node.blockedBy.some(({ id }) => id === node.id))
      .map((from) => arrowBetween(from, to)),
  );
  return (
    <div className="graph padded">
      <div style={{ width, height }}>
        <svg width={width} height={height} aria-hidden="true">
          <path d={arrows.join('')} />
        </svg>
        <ul>
          {placed.map((each) => (
            <li
              key={each.node.id}
              className="graph-node"
              data-outside={!each.node.next}
              style={{ ...NODE, ...cornerOf(each) }}
            >
              <NodeFace node={each.node} />
            </li>
          ))}
        </ul>
      </div>
    </div>
  );
}

function cornerOf({ column, row }: Placed<Node>): { left: number; top: number } {
  return { left: column * (NODE.width + GAP.x), top: row * (NODE.height + GAP.y) };
}

function arrowBetween(from: Placed<Node>, to: Placed<Node>): string {
  const [start, end] = [cornerOf(from), cornerOf(to)];
  const [x, y, endX, endY] = [
    start.left + NODE.width,
    start.top + NODE.height / 2,
    end.left - 2,
    end.top + NODE.height / 2,
  ];
  return `M${x} ${y}C${x + GAP.x / 2} ${y} ${endX - GAP.x / 2} ${endY} ${endX - 6} ${endY}h6m-5-4l5 4l-5 4`;
}

function NodeFace({ node: { identifier, title, status, next, blockedBy, costCents } }: { node: Node }): ReactNode {
  return (
    <>
      <p className="row small soft">
        <StatusIcon of={status} />
        {identifier}
        {costCents !== undefined && <span className="number">{money(costCents)}</span>}
      </p>
      <Link className="plain clip" to={`/issues/${identifier}`} title={title}>
        {title}
      </Link>
      {next && next.kind !== 'closed' ? <NextInBrief next={next} /> : <p className="small soft">{label(status)}</p>}
      {blockedBy.length > 0 && (
        <span className="visually-hidden">Blocked by {blockedBy.map((blocker) => blocker.identifier).join(', ')}</span>
      )}
    </>
  );
}
