import { type ReactNode, useState } from 'react';
import { useNavigate } from 'react-router';
import type { JsonObject } from '../../core/json.ts';
import { useChange, useWholeList } from '../data/hooks.ts';
import type { Adapter, Agent } from '../data/records.ts';
import { useCompany } from '../shell/company.ts';
import { Button, LinkButton } from '../ui/button.tsx';
import { Segmented } from '../ui/choosers.tsx';
import { Disclosure, Panel } from '../ui/containers.tsx';
import { Notice } from '../ui/notice.tsx';
import { toastWarnings } from '../ui/toasts.tsx';
import { AdapterFields, FallbackSection, Prompts, takesPrompt } from './adapter-section.tsx';
import { DraftContext, problemIn, withValue } from './draft.ts';
import { EnvironmentTest, PromptPreview } from './previews.tsx';
import { ADVANCED_SETTINGS, BUDGET, CAP_SETTINGS, IDENTITY_SETTINGS } from './runtime-settings.ts';
import { ScheduleSection } from './schedule-section.tsx';
import { Settings } from './setting.tsx';
import './agent-form.css';

interface AgentFormProps {
  adapters: Adapter[];
  initial: JsonObject;
  saved?: Agent;
  /** Returns the draft after a change of adapter. */
  withAdapter(draft: JsonObject, adapter: Adapter): JsonObject;
  save(draft: JsonObject): Promise<{ id: string; warnings: string[] }>;
}

export function AgentForm({ adapters, initial, saved, withAdapter, save }: AgentFormProps): ReactNode {
  const navigate = useNavigate();
  const [draft, setDraft] = useState(initial);
  const secrets = useWholeList('GET /companies/:companyId/secrets', { companyId: useCompany().id });
  const adapter = adapters.find(({ type }) => type === draft.adapterType);
  const hasPrompt = adapter && takesPrompt(adapter);
  const {
    mutate,
    error,
    isPending,
    variables: sent,
  } = useChange(async (sent: JsonObject) => {
    const agent = await save(sent);
    toastWarnings(agent);
    navigate(`/agents/${agent.id}`);
  });
  // The error belongs to the draft that was sent, so an edit hides it.
  const refusal = sent === draft ? error : null;

  function chooseAdapter(type: string): void {
    const chosen = adapters.find((each) => each.type === type);
    if (chosen) setDraft(withAdapter(draft, chosen));
  }

  return (
    <DraftContext
      value={{
        draft,
        set: (path, value) => setDraft((current) => withValue(current, path, value)),
        problemAt: (path) => problemIn(refusal, path),
        secrets: secrets.data ?? [],
      }}
    >
      <form
        className="agent-form grid"
        onSubmit={(event) => {
          event.preventDefault();
          if (!isPending) mutate(draft);
        }}
      >
        <div className="stack">
          <Panel title="Identity">
            <Settings of={IDENTITY_SETTINGS} />
          </Panel>
          <Panel
            title="Runs as"
            actions={
              <Segmented
                label="Adapter"
                options={adapters.map(({ type }) => type)}
                nameOf={(type) => adapters.find((each) => each.type === type)?.label ?? type}
                value={String(draft.adapterType)}
                onChange={chooseAdapter}
              />
            }
          >
            {adapter && <AdapterFields adapter={adapter} path="adapterConfig" />}
          </Panel>
          {hasPrompt && (
            <Panel title="Prompts">
              <Prompts path="adapterConfig" />
            </Panel>
          )}
          <ScheduleSection />
          <Panel title="Limits">
            <Settings key={adapter?.type} of={[BUDGET]} />
            <Disclosure summary="Caps for a run and for a day">
              <Settings of={CAP_SETTINGS} />
            </Disclosure>
            <Disclosure summary="Context, crashes, sessions and workers">
              <Settings of={ADVANCED_SETTINGS} />
            </Disclosure>
          </Panel>
          <FallbackSection adapters={adapters} />
        </div>
        <div className="stack">
          {hasPrompt && (
            <Panel title="Preview, with secrets masked">
              <PromptPreview saved={saved} />
            </Panel>
          )}
          <Panel title="Environment">
            <EnvironmentTest key={adapter?.type} saved={saved} />
          </Panel>
          {refusal && (
            <Notice tone="red" role="alert" title="Not saved">
              {refusal.message}
            </Notice>
          )}
          <div className="row">
            <Button type="submit" look="primary" aria-disabled={isPending}>
              {saved ? 'Save' : 'Create the agent'}
            </Button>
            <LinkButton look="quiet" to={saved ? `/agents/${saved.id}` : '/agents'}>
              Cancel
            </LinkButton>
          </div>
        </div>
      </form>
    </DraftContext>
  );
}
