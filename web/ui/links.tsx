import { type ReactNode, useContext } from 'react';
import { Link } from 'react-router';
import { useRead } from '../data/hooks.ts';
import { AgentNamesContext, distinctName, useAgentName } from '../shell/agent-names.ts';
import { usePersonName } from '../shell/people.ts';
import { StatusIcon } from './status.tsx';
import { When } from './time.tsx';

export function AgentLink({ id }: { id: string }): ReactNode {
  const agent = useAgentName(id);
  const all = useContext(AgentNamesContext) ?? [];
  if (!agent) return <span className="soft">{agent === null ? 'a deleted agent' : '…'}</span>;
  return (
    <Link className="name" to={`/agents/${id}`}>
      {distinctName(agent, all)}
    </Link>
  );
}

export function ActorName({ type, id }: { type: string; id: string | null }): ReactNode {
  if (type === 'agent' && id) return <AgentLink id={id} />;
  return <span className="name">{type === 'user' ? <PersonName id={id ?? 'board'} /> : 'Systole'}</span>;
}

function PersonName({ id }: { id: string }): ReactNode {
  return usePersonName(id);
}

interface AuthorProps {
  agentId: string | null;
  userId: string | null;
}

export function Author({ agentId, userId }: AuthorProps): ReactNode {
  const type = userId ? 'user' : 'system';
  return <ActorName type={agentId ? 'agent' : type} id={agentId ?? userId} />;
}

export function Byline({ time, ...author }: AuthorProps & { time: string }): ReactNode {
  return (
    <>
      <Author {...author} />, <When time={time} />
    </>
  );
}

export function IssueLink({ identifier }: { identifier: string }): ReactNode {
  return (
    <Link className="unbroken" to={`/issues/${identifier}`}>
      {identifier}
    </Link>
  );
}

export function IssueRows({ issues }: { issues: { identifier: string; title: string; status: string }[] }): ReactNode {
  return (
    <ul className="divided">
      {issues.map(({ identifier, title, status }) => (
        <li key={identifier} className="with-icon">
          <StatusIcon of={status} />
          <Link className="plain" to={`/issues/${identifier}`}>
            <span className="soft">{identifier}</span> {title}
          </Link>
        </li>
      ))}
    </ul>
  );
}

export function IssueLinkById({ id }: { id: string }): ReactNode {
  const { data, error } = useRead('GET /issues/:issueId', { issueId: id }, { staleTime: 'static' });
  return data ? (
    <IssueLink identifier={data.identifier} />
  ) : (
    <span className="soft">{error ? 'a deleted issue' : '…'}</span>
  );
}
