// The sandbox, which limits what a run can reach, and the gateway, which limits what it can spend.
import { type ReactNode, useRef } from 'react';
import { asJsonObject } from '../../core/json.ts';
import { valueAtPath } from '../../core/templates/render.ts';
import { Disclosure, Panel } from '../ui/containers.tsx';
import { SelectField } from '../ui/fields.tsx';
import { useDraft } from './draft.ts';
import { type SettingProps, Settings } from './setting.tsx';

const SANDBOX = 'runtimeConfig.sandbox';
const GATEWAY = 'runtimeConfig.gateway';

export const SANDBOX_SWITCH: SettingProps = {
  path: `${SANDBOX}.enabled`,
  kind: 'switch',
  label: 'Run in a sandbox',
  hint: "It may edit, test and commit in its own folder without asking. It cannot read your home folder or Systole's keys.",
};

const HOSTS: SettingProps = {
  path: `${SANDBOX}.allowHosts`,
  kind: 'list',
  label: 'Hosts that it may reach',
  hint: "Such as example.com, *.example.com, or * for any public host. The board and the CLI's provider are always allowed.",
};

const PATHS: SettingProps[] = [
  {
    path: `${SANDBOX}.readPaths`,
    kind: 'list',
    label: 'Folders that it may read',
    hint: 'Absolute, or starting with ~/.',
  },
  { path: `${SANDBOX}.writePaths`, kind: 'list', label: 'Folders that it may change' },
];

export function SandboxSection(): ReactNode {
  const isOn = valueAtPath(useDraft().draft, SANDBOX_SWITCH.path);
  return (
    <Panel title="Sandbox">
      <Settings of={[SANDBOX_SWITCH]} />
      {Boolean(isOn) && (
        <>
          <Settings of={[HOSTS]} />
          <Disclosure summary="More folders">
            <Settings of={PATHS} />
          </Disclosure>
        </>
      )}
    </Panel>
  );
}

const PROVIDERS = [
  { value: 'anthropic', label: "Through Systole, to Anthropic's API" },
  { value: 'openai', label: "Through Systole, to OpenAI's API or one like it" },
  { value: 'google', label: "Through Systole, to Google's Gemini API" },
];

export function GatewaySection(): ReactNode {
  const { draft, set, problemAt, secrets } = useDraft();
  const gateway = asJsonObject(valueAtPath(draft, GATEWAY));
  const earlier = useRef(gateway);

  function choose(provider: string): void {
    if (gateway.provider) earlier.current = gateway;
    set(GATEWAY, provider ? { ...earlier.current, provider } : undefined);
  }

  return (
    <Panel title="Model gateway">
      <SelectField
        label="How it reaches its model"
        hint="Through Systole, no request can pass a budget, and the agent never holds the key. A subscription login cannot use it."
        problem={problemAt(`${GATEWAY}.provider`)}
        none="Directly, with its own login"
        options={PROVIDERS}
        value={String(gateway.provider ?? '')}
        onChange={({ target }) => choose(target.value)}
      />
      {Boolean(gateway.provider) && (
        <Settings
          of={[
            {
              path: `${GATEWAY}.apiKey`,
              kind: 'text',
              label: 'API key',
              hint: `Store it as a secret in the settings, and name it here, as in {{secrets.${secrets[0]?.name ?? gateway.provider}}}.`,
            },
            {
              path: `${GATEWAY}.baseUrl`,
              kind: 'text',
              label: "The provider's address",
              hint: 'Only for another host, such as OpenRouter or Ollama.',
            },
          ]}
        />
      )}
    </Panel>
  );
}
