import { FlaskConical } from 'lucide-react';
import type { ReactNode } from 'react';
import { asJsonObject, type JsonObject } from '../../core/json.ts';
import { type Body, call } from '../data/client.ts';
import { useChange, usePreview } from '../data/hooks.ts';
import { errorInWords } from '../data/problems.ts';
import type { Agent } from '../data/records.ts';
import { useCompany } from '../shell/company.ts';
import { Button } from '../ui/button.tsx';
import { CodeBlock } from '../ui/containers.tsx';
import { Notice } from '../ui/notice.tsx';
import { Loading } from '../ui/states.tsx';
import { useDebounced } from '../ui/use-debounced.ts';
import { patchBetween, useDraft } from './draft.ts';

const CHECK_TONES = { info: 'green', warn: 'yellow', error: 'red' } as const;

/** The routes for a saved agent merge what they are given into its configuration. */
function draftBodyOf(draft: JsonObject, saved: Agent | undefined): Body<'POST /agents/:agentId/test-environment'> {
  const adapterType = String(draft.adapterType);
  const base = saved?.adapterType === adapterType ? saved.adapterConfig : {};
  const name = String(draft.name ?? '').trim() || undefined;
  return { name, adapterType, adapterConfig: patchBetween(base, asJsonObject(draft.adapterConfig)) };
}

export function PromptPreview({ saved }: { saved?: Agent }): ReactNode {
  const companyId = useCompany().id;
  const body = draftBodyOf(useDebounced(useDraft().draft), saved);
  const { data, error } = usePreview(['prompt preview', saved?.id, body], () =>
    saved
      ? call('POST /agents/:agentId/prompt-preview', { agentId: saved.id, body })
      : call('POST /companies/:companyId/prompt-preview', { companyId, body }),
  );
  if (error) return <p className="soft">Fix this to see the preview. {errorInWords(error)}</p>;
  if (!data) return <Loading />;
  return (
    <>
      {data.warnings.map((warning) => (
        <Notice key={warning} tone="yellow">
          {warning}
        </Notice>
      ))}
      <CodeBlock>{data.prompt}</CodeBlock>
    </>
  );
}

export function EnvironmentTest({ saved }: { saved?: Agent }): ReactNode {
  const companyId = useCompany().id;
  const { draft } = useDraft();
  const { sandbox, gateway } = asJsonObject(draft.runtimeConfig);
  const before = { sandbox: saved?.runtimeConfig.sandbox, gateway: saved?.runtimeConfig.gateway };
  const current = { ...draftBodyOf(draft, saved), runtimeConfig: patchBetween(before, { sandbox, gateway }) };
  const {
    start,
    isPending,
    variables: tested,
    ...test
  } = useChange((body: typeof current) =>
    saved
      ? call('POST /agents/:agentId/test-environment', { agentId: saved.id, body })
      : call('POST /companies/:companyId/test-environment', { companyId, body }),
  );
  const isOutdated = tested && Object.keys(patchBetween(tested, current)).some((key) => key !== 'name');
  const { data, error } = isOutdated ? { data: undefined, error: null } : test;
  return (
    <div className="stack tight" aria-live="polite">
      <p className="soft">Checks the command, its login and its folder, with no call to a model.</p>
      <div>
        <Button aria-disabled={isPending} onClick={() => start(current)}>
          <FlaskConical /> {isPending ? 'Testing…' : 'Test the environment'}
        </Button>
      </div>
      {isOutdated && <Notice tone="neutral">The settings have changed since the last test.</Notice>}
      {error && <Notice tone="red">{errorInWords(error)}</Notice>}
      {data?.checks.length === 0 && <Notice tone="green">Nothing is wrong.</Notice>}
      {data?.checks.map(({ code, level, message, hint }) => (
        <Notice key={code + message} tone={CHECK_TONES[level]}>
          <p>{message}</p>
          {hint && <p className="soft">{hint}</p>}
        </Notice>
      ))}
    </div>
  );
}
