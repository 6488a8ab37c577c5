import type { ReactNode } from 'react';
import { Link } from 'react-router';
import { useRead } from '../data/hooks.ts';
import { useAgentName } from '../shell/agent-names.ts';
import { When } from './time.tsx';

export function AgentLink({ id }: { id: string }): ReactNode {
  const agent = useAgentName(id);
  if (!agent) return <span className="soft">{agent === null ? 'A deleted agent' : '…'}</span>;
  return (
    <Link className="name" to={`/agents/${id}`}>
      {agent.name}
    </Link>
  );
}

export function ActorName({ type, id }: { type: string; id: string | null }): ReactNode {
  if (type === 'agent' && id) return <AgentLink id={id} />;
  return <span className="name">{type === 'user' ? 'The board' : 'Systole'}</span>;
}

interface AuthorProps {
  agentId: string | null;
  userId: string | null;
}

export function Author({ agentId, userId }: AuthorProps): ReactNode {
  const type = userId ? 'user' : 'system';
  return <ActorName type={agentId ? 'agent' : type} id={agentId} />;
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

export function IssueLinkById({ id }: { id: string }): ReactNode {
  const { data, error } = useRead('GET /issues/:issueId', { issueId: id }, { staleTime: 'static' });
  return data ? (
    <IssueLink identifier={data.identifier} />
  ) : (
    <span className="soft">{error ? 'a deleted issue' : '…'}</span>
  );
}
