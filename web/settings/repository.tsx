import type { ReactNode } from 'react';
import { type Body, call } from '../data/client.ts';
import type { Project } from '../data/records.ts';
import { Button } from '../ui/button.tsx';
import { FormDialog } from '../ui/dialog.tsx';
import { SelectField, TextArea, TextField } from '../ui/fields.tsx';
import { changesIn, type Values } from '../ui/form-values.ts';
import { AgentField } from '../ui/record-fields.tsx';

type Settings = NonNullable<Body<'PATCH /projects/:projectId'>['repository']>;

const MERGERS = [
  { value: 'board', label: 'A person' },
  { value: 'auto', label: 'Systole, once it has passed' },
];

const FORGES = [
  { value: 'github', label: 'On GitHub' },
  { value: 'gitea', label: 'On Gitea' },
];

function settingsOf(values: Values): Settings {
  const text = (key: string): string | null => values(`repository.${key}`).trim() || null;
  const number = (key: string): number | null => (text(key) ? Number(text(key)) : null);
  const forge = {
    type: text('forge.type') as 'github' | 'gitea',
    repo: text('forge.repo') ?? '',
    apiUrl: text('forge.apiUrl'),
  };
  return {
    url: values('repository.url'),
    baseBranch: text('baseBranch'),
    token: text('token'),
    setupCommand: text('setupCommand'),
    checkCommand: text('checkCommand'),
    checkTimeoutSec: number('checkTimeoutSec'),
    reviewerAgentId: text('reviewerAgentId'),
    merge: text('merge') as Settings['merge'],
    maxRounds: number('maxRounds'),
    forge: forge.type ? forge : null,
  };
}

export function RepositoryDialog({ project: { id: projectId, name, repository } }: { project: Project }): ReactNode {
  function save(values: Values): Promise<unknown> {
    const body = { repository: values('repository.url').trim() ? changesIn(values, settingsOf) : null };
    return call('PATCH /projects/:projectId', { projectId, body });
  }

  const isTokenHidden = repository?.hasToken && !repository.token;
  return (
    <FormDialog
      trigger={
        <Button look="quiet" isSmall aria-label={`Repository of ${name}`}>
          Repository
        </Button>
      }
      title={`The repository of ${name}`}
      description="Each of its issues gets a branch, which is checked, reviewed and merged."
      verb="Save"
      needs="admin"
      submit={save}
    >
      <RepositoryAddress
        initial={repository?.url}
        hint={repository ? 'Clear it to remove the repository from the project.' : undefined}
      />
      <RepositoryCommands initial={repository} />
      <div className="columns narrow">
        <TextField
          name="repository.baseBranch"
          label="Base branch"
          placeholder="Its default branch"
          defaultValue={repository?.baseBranch ?? ''}
        />
        <TextField
          name="repository.token"
          label="Token"
          hint={isTokenHidden ? 'Leave it empty to keep the stored one.' : 'For HTTPS. A token, or {{secrets.name}}.'}
          className="control concealed"
          defaultValue={repository?.token ?? ''}
        />
        <AgentField
          name="repository.reviewerAgentId"
          label="Reviewer"
          none="No agent"
          initial={repository?.reviewerAgentId}
        />
        <SelectField name="repository.merge" label="Who merges" options={MERGERS} defaultValue={repository?.merge} />
        <TextField
          name="repository.maxRounds"
          label="Rounds before you are asked"
          type="number"
          min={0}
          placeholder="3"
          defaultValue={repository?.maxRounds}
        />
        <TextField
          name="repository.checkTimeoutSec"
          label="Time limit, in seconds"
          type="number"
          min={1}
          placeholder="1800"
          defaultValue={repository?.checkTimeoutSec}
        />
        <SelectField
          name="repository.forge.type"
          label="Pull requests"
          none="None"
          options={FORGES}
          defaultValue={repository?.forge?.type}
        />
        <TextField
          name="repository.forge.repo"
          label="Its name there"
          placeholder="owner/name"
          defaultValue={repository?.forge?.repo}
        />
      </div>
      <TextField
        name="repository.forge.apiUrl"
        label="Address of that API"
        type="url"
        placeholder="Taken from the repository's address"
        defaultValue={repository?.forge?.apiUrl ?? ''}
      />
    </FormDialog>
  );
}

export function RepositoryAddress({ initial, hint }: { initial?: string; hint?: string }): ReactNode {
  return (
    <TextField
      name="repository.url"
      label="Address or path"
      hint={hint ?? 'Anything that git can clone.'}
      placeholder="git@example.com:shop.git"
      required={!initial}
      spellCheck={false}
      defaultValue={initial}
    />
  );
}

export function RepositoryCommands({ initial }: { initial?: Project['repository'] }): ReactNode {
  const code = { className: 'control code', rows: 1, spellCheck: false };
  return (
    <div className="columns narrow">
      <TextArea
        {...code}
        name="repository.setupCommand"
        label="Set-up command"
        hint="It prepares each folder, as npm ci does."
        defaultValue={initial?.setupCommand ?? ''}
      />
      <TextArea
        {...code}
        name="repository.checkCommand"
        label="Check command"
        hint="It must pass before a merge, as npm test does."
        defaultValue={initial?.checkCommand ?? ''}
      />
    </div>
  );
}
