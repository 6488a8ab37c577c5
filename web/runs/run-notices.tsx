import type { ReactNode } from 'react';
import { Link, useNavigate } from 'react-router';
import { Waiting } from '../agents/activity-line.tsx';
import { type Body, call } from '../data/client.ts';
import { useRead } from '../data/hooks.ts';
import type { Run } from '../data/records.ts';
import { stripColours } from '../log/ansi.tsx';
import { useHasRole } from '../shell/people.ts';
import { errorTitle } from '../text/words.ts';
import { Button } from '../ui/button.tsx';
import { CodeBlock } from '../ui/containers.tsx';
import { FormDialog } from '../ui/dialog.tsx';
import { TextArea } from '../ui/fields.tsx';
import type { Values } from '../ui/form-values.ts';
import { Notice } from '../ui/notice.tsx';
import { When } from '../ui/time.tsx';

type Action = Body<'POST /heartbeat-runs/:runId/recover'>['action'];

const CHOICES: { action: Action; verb: string; consequence: string }[] = [
  {
    action: 'resume',
    verb: 'Resume',
    consequence: 'A new run continues in the same session, with a list of what was done.',
  },
  { action: 'accept', verb: 'Accept', consequence: 'The work so far is accepted as the result.' },
  { action: 'fail', verb: 'Fail', consequence: 'The work counts as failed, and this is noted on its issue.' },
];

/** Errors that are fixed in the agent's settings. */
const CONFIGURATION_ERRORS = [
  'adapter_not_installed',
  'invalid_working_directory',
  'invalid_config',
  'spawn_failed',
  'auth_failed',
  'timeout',
  'silent',
  'max_turns',
  'http_error',
  'budget_blocked',
  'sandbox_unavailable',
];

export function RunNotices({ run }: { run: Run }): ReactNode {
  return (
    <>
      {run.waitingOn && (
        <Notice tone="yellow" title="Waiting to start">
          <Waiting on={run.waitingOn} />
        </Notice>
      )}
      {run.status === 'running' && run.statusMessage && (
        <Notice tone={run.statusColor ?? 'blue'} role="status">
          {run.statusMessage}
        </Notice>
      )}
      {run.recoveryState && <Recovery runId={run.id} />}
      {(run.error || run.errorCode) && <RunError run={run} />}
    </>
  );
}

function RunError({ run: { status, error, errorCode, stderrExcerpt, agentId, agentName } }: { run: Run }): ReactNode {
  const isAdmin = useHasRole('admin');
  const stderr = stripColours(stderrExcerpt ?? '').trim();
  return (
    <Notice tone={status === 'cancelled' ? 'neutral' : 'red'} title={errorTitle(errorCode ?? 'failed')}>
      <p className="as-written">{stripColours(error ?? '')}</p>
      {stderr && !error?.includes(stderr) && <CodeBlock opensAtEnd>{stderr}</CodeBlock>}
      {isAdmin && CONFIGURATION_ERRORS.includes(errorCode ?? '') && (
        <Link to={`/agents/${agentId}/edit`}>Open the settings of {agentName}</Link>
      )}
    </Notice>
  );
}

function Recovery({ runId }: { runId: string }): ReactNode {
  const navigate = useNavigate();
  const ledger = useRead('GET /heartbeat-runs/:runId/ledger', { runId }).data;
  if (!ledger?.recovery) return null;
  const { state, reason, note, decidedAt } = ledger.recovery;

  async function decide(action: Action, values: Values): Promise<void> {
    const body = { action, note: values('note') || null };
    const { resumedRunId } = await call('POST /heartbeat-runs/:runId/recover', { runId, body });
    if (resumedRunId) navigate(`/runs/${resumedRunId}`);
  }

  if (state !== 'pending') {
    return (
      <Notice tone="neutral" title={`Recovery: ${state}`}>
        <p>
          Decided {decidedAt && <When time={decidedAt} />}. {note}
        </p>
      </Notice>
    );
  }
  return (
    <Notice tone="yellow" title="This run needs your decision">
      <p>
        {reason} <Link to="?tab=ledger">See what it changed.</Link>
      </p>
      <div className="row">
        {CHOICES.map(({ action, verb, consequence }) => (
          <FormDialog
            key={action}
            trigger={<Button look={action === 'resume' ? 'primary' : undefined}>{verb}</Button>}
            title={`${verb} this run?`}
            description={consequence}
            verb={verb}
            submit={(values) => decide(action, values)}
          >
            <TextArea name="note" label="Note" hint="Optional. It is kept in the ledger." maxLength={1000} />
          </FormDialog>
        ))}
      </div>
    </Notice>
  );
}
