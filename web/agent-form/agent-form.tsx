import type { ReactNode } from 'react';
import { useNavigate } from 'react-router';
import type { JsonObject } from '../../core/json.ts';
import { useChange, useWholeList } from '../data/hooks.ts';
import { errorInWords, problemAt } from '../data/problems.ts';
import type { Adapter, Agent } from '../data/records.ts';
import { useCompany } from '../shell/company.ts';
import { useHasRole } from '../shell/people.ts';
import { Button } from '../ui/button.tsx';
import { Segmented } from '../ui/choosers.tsx';
import { Disclosure, Panel } from '../ui/containers.tsx';
import { Notice } from '../ui/notice.tsx';
import { toastWarnings } from '../ui/toasts.tsx';
import { AdapterFields, FallbackSection, isLocal, Prompts, takesPrompt } from './adapter-section.tsx';
import { DraftContext, withValue } from './draft.ts';
import { EnvironmentTest, PromptPreview } from './previews.tsx';
import { GatewaySection, SandboxSection } from './protection-sections.tsx';
import { ADVANCED_SETTINGS, BUDGET, CAP_SETTINGS, IDENTITY_SETTINGS, INSTRUCTIONS } from './runtime-settings.ts';
import { ScheduleSection } from './schedule-section.tsx';
import { Settings } from './setting.tsx';
import { useAdapterSwitch } from './use-adapter-switch.ts';
import { useKeptDraft } from './use-kept-draft.ts';
import './agent-form.css';

interface AgentFormProps {
  adapters: Adapter[];
  start: JsonObject;
  saved?: Agent;
  /** Adjusts the draft's other settings to a newly chosen adapter. */
  withDefaults?(draft: JsonObject, adapter: Adapter): JsonObject;
  save(draft: JsonObject, initial: JsonObject): Promise<{ id: string; warnings: string[] }>;
}

export function AgentForm({
  adapters,
  start,
  saved,
  withDefaults = (draft) => draft,
  save,
}: AgentFormProps): ReactNode {
  const navigate = useNavigate();
  const companyId = useCompany().id;
  const { initial, draft, setDraft, isChanged, isRestored, forget } = useKeptDraft(saved?.id ?? companyId, start);
  const configAfter = useAdapterSwitch();
  const secrets = useWholeList('GET /companies/:companyId/secrets', { companyId });
  const adapter = adapters.find(({ type }) => type === draft.adapterType);
  const hasPrompt = adapter && takesPrompt(adapter);
  const saving = useChange(async (sent: JsonObject) => {
    const agent = await save(sent, initial);
    forget();
    toastWarnings(agent);
    navigate(`/agents/${agent.id}`);
  });
  // The error belongs to the draft that was sent, so an edit hides it.
  const refusal = saving.variables === draft ? saving.error : null;

  function chooseAdapter(type: string): void {
    const chosen = adapters.find((each) => each.type === type);
    const adapterConfig = configAfter(draft.adapterConfig, adapter, chosen);
    if (chosen) setDraft(withDefaults({ ...draft, adapterType: type, adapterConfig }, chosen));
  }

  function cancel(): void {
    if (isChanged && !confirm('Discard your changes?')) return;
    forget();
    navigate(saved ? `/agents/${saved.id}` : '/agents');
  }

  if (!useHasRole('admin')) return <Notice tone="neutral">Only an admin can configure an agent.</Notice>;
  return (
    <DraftContext
      value={{
        draft,
        set: (path, value) => setDraft((current) => withValue(current, path, value)),
        problemAt: (path) => problemAt(refusal, path),
        secrets: secrets.data ?? [],
      }}
    >
      <form
        className="agent-form grid"
        onSubmit={(event) => {
          event.preventDefault();
          saving.start(draft);
        }}
      >
        <div className="stack">
          {isRestored && <Notice tone="blue">Your unsaved changes were kept. Cancel discards them.</Notice>}
          <Panel title="Identity">
            <Settings of={[...IDENTITY_SETTINGS, INSTRUCTIONS]} />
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
          {adapter && isLocal(adapter) && <SandboxSection />}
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
          <GatewaySection />
          <FallbackSection adapters={adapters} />
        </div>
        <div className="stack">
          {hasPrompt && (
            <Panel title="Preview, with secrets masked">
              <PromptPreview saved={saved} />
            </Panel>
          )}
          <Panel title="Environment">
            <EnvironmentTest saved={saved} />
          </Panel>
          {refusal && (
            <Notice tone="red" role="alert" title="Not saved">
              {errorInWords(refusal)}
            </Notice>
          )}
          <div className="row">
            <Button type="submit" look="primary" aria-disabled={saving.isPending}>
              {saved ? 'Save' : 'Create the agent'}
            </Button>
            <Button look="quiet" onClick={cancel}>
              Cancel
            </Button>
          </div>
        </div>
      </form>
    </DraftContext>
  );
}
