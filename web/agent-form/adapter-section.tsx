// The fields of an agent's main adapter and of its fallback adapter.

import type { ReactNode } from 'react';
import { asJsonObject } from '../../core/json.ts';
import { valueAtPath } from '../../core/templates/render.ts';
import type { Adapter } from '../data/records.ts';
import { Disclosure, Panel } from '../ui/containers.tsx';
import { SelectField } from '../ui/fields.tsx';
import { adapterSettings } from './adapter-settings.ts';
import { useDraft } from './draft.ts';
import { PromptEditor } from './prompt-editor.tsx';
import { Settings } from './setting.tsx';
import { useAdapterSwitch } from './use-adapter-switch.ts';

const FALLBACK = 'runtimeConfig.fallback';

export function isLocal({ configSchema }: Adapter): boolean {
  return 'cwd' in asJsonObject(configSchema.properties);
}

export function takesPrompt({ configSchema }: Adapter): boolean {
  return 'promptTemplate' in asJsonObject(configSchema.properties);
}

/** `path` is the place of the adapter's configuration in the draft. */
export function AdapterFields({ adapter, path }: { adapter: Adapter; path: string }): ReactNode {
  const { first, more } = adapterSettings(adapter.configSchema, path);
  return (
    <div key={adapter.type} className="stack">
      <Settings of={first} />
      <Disclosure summary="More settings">
        <Settings of={more} />
      </Disclosure>
    </div>
  );
}

export function Prompts({ path }: { path: string }): ReactNode {
  return (
    <>
      <PromptEditor
        path={`${path}.promptTemplate`}
        label="Prompt"
        hint="Sent on every run. Leave it empty for the built-in one, which teaches the protocol."
      />
      <Disclosure summary="First prompt of a new session">
        <PromptEditor
          path={`${path}.bootstrapPromptTemplate`}
          label="Opening prompt"
          hint="Goes before the prompt when a run starts a new session."
        />
      </Disclosure>
    </>
  );
}

export function FallbackSection({ adapters }: { adapters: Adapter[] }): ReactNode {
  const { draft, set, problemAt } = useDraft();
  const adapter = adapters.find(({ type }) => type === valueAtPath(draft, `${FALLBACK}.adapterType`));
  const configAfter = useAdapterSwitch();

  function choose(adapterType: string): void {
    const chosen = adapters.find(({ type }) => type === adapterType);
    const adapterConfig = configAfter(valueAtPath(draft, `${FALLBACK}.adapterConfig`), adapter, chosen);
    set(FALLBACK, chosen && { adapterType, adapterConfig });
  }

  return (
    <Panel title="Fallback">
      <SelectField
        label="When its provider's limit is reached"
        hint="A fallback does not inherit the settings above."
        problem={problemAt(`${FALLBACK}.adapterType`)}
        none="Wait for the limit to reset"
        options={adapters.map(({ type, label }) => ({ value: type, label: `Run as ${label}` }))}
        value={adapter?.type ?? ''}
        onChange={({ target }) => choose(target.value)}
      />
      {adapter && <AdapterFields adapter={adapter} path={`${FALLBACK}.adapterConfig`} />}
      {adapter && takesPrompt(adapter) && <Prompts path={`${FALLBACK}.adapterConfig`} />}
    </Panel>
  );
}
