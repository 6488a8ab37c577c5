import { Pause, Pencil, Play, Zap } from 'lucide-react';
import type { ReactNode } from 'react';
import { useNavigate } from 'react-router';
import { call } from '../data/client.ts';
import type { Agent } from '../data/records.ts';
import { ActionButton, Button, LinkButton } from '../ui/button.tsx';
import { FormDialog } from '../ui/dialog.tsx';
import { toast } from '../ui/toasts.tsx';

export function AgentActions({ agent: { id: agentId, name, status } }: { agent: Agent }): ReactNode {
  const navigate = useNavigate();

  async function wake(): Promise<void> {
    const answer = await call('POST /agents/:agentId/wakeup', { agentId });
    if (answer.status === 'skipped') toast(answer.message, 'yellow');
    else toast(answer.wake.status === 'coalesced' ? 'The wake joined a run that was queued.' : `${name} is woken.`);
  }

  if (status === 'terminated') {
    return (
      <FormDialog
        trigger={<Button look="danger">Delete</Button>}
        title={`Delete ${name}?`}
        description="Its runs, wakes, sessions, keys and logs are deleted too. Its issues, comments and spend stay."
        verb="Delete"
        needs="admin"
        isDangerous
        submit={() => call('DELETE /agents/:agentId', { agentId }).then(() => navigate('/agents'))}
      />
    );
  }
  return (
    <>
      <FormDialog
        trigger={<Button look="quiet">Terminate</Button>}
        title={`Terminate ${name}?`}
        description="Its runs are cancelled and it can never be woken again. To stop it for a while, pause it."
        verb="Terminate"
        needs="admin"
        isDangerous
        submit={() => call('POST /agents/:agentId/terminate', { agentId })}
      />
      <LinkButton needs="admin" to={`/agents/${agentId}/edit`}>
        <Pencil /> Edit
      </LinkButton>
      {status === 'pending_approval' && (
        <LinkButton look="primary" to="/approvals">
          Review the hire
        </LinkButton>
      )}
      {status === 'paused' && (
        <ActionButton look="primary" action={() => call('POST /agents/:agentId/resume', { agentId })}>
          <Play /> Resume
        </ActionButton>
      )}
      {status !== 'paused' && status !== 'pending_approval' && (
        <>
          <ActionButton action={() => call('POST /agents/:agentId/pause', { agentId })}>
            <Pause /> Pause
          </ActionButton>
          <ActionButton look="primary" action={wake}>
            <Zap /> Wake
          </ActionButton>
        </>
      )}
    </>
  );
}
