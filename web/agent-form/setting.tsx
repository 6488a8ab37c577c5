import { type ReactNode, useState } from 'react';
import { valueAtPath } from '../../core/templates/render.ts';
import { AgentSelect } from '../ui/agent-select.tsx';
import { CheckField, Field, type Options, SelectField, TextArea, TextField } from '../ui/fields.tsx';
import { centsOf } from '../ui/form-values.ts';
import { useDraft } from './draft.ts';
import { ListField } from './list-field.tsx';
import { PairsField } from './pairs-field.tsx';

export interface SettingProps {
  path: string;
  label: string;
  /** `dollars` and `limit` are limits. The API reads 0 as no limit, so they refuse it. `dollars` is stored in cents. */
  kind:
    | 'text'
    | 'prose'
    | 'number'
    | 'limit'
    | 'dollars'
    | 'time'
    | 'switch'
    | 'choice'
    | 'agent'
    | 'list'
    | 'json'
    | 'pairs';
  hint?: string;
  /** The value that applies when the field is empty. */
  defaultValue?: unknown;
  options?: Options;
  isRequired?: boolean;
}

interface TextFormat {
  show(value: unknown): string;
  read(text: string): unknown;
}

const AS_IS: TextFormat = { show: String, read: (text) => text };

const TEXT_FORMATS: Partial<Record<SettingProps['kind'], TextFormat>> = {
  number: { show: String, read: Number },
  limit: { show: (count) => String(Number(count) || ''), read: Number },
  dollars: { show: (cents) => String(Number(cents) / 100 || ''), read: centsOf },
  time: { show: (time) => String(time).padStart(5, '0'), read: AS_IS.read },

  json: { show: (value) => (typeof value === 'string' ? value : JSON.stringify(value, null, 2)), read: parseIfJson },
};

/** Invalid JSON is sent as text, so that the server reports the problem. */
function parseIfJson(text: string): unknown {
  try {
    return JSON.parse(text);
  } catch {
    return text;
  }
}

/** Clearing the field removes the setting from the draft, so its default applies. */
export function Setting({ path, label, kind, hint, defaultValue, options = [], isRequired }: SettingProps): ReactNode {
  const { draft, set, problemAt } = useDraft();
  const value = valueAtPath(draft, path);
  const { show, read } = TEXT_FORMATS[kind] ?? AS_IS;
  const textOf = (given: unknown): string => (given === undefined || given === null ? '' : show(given));
  // The typed text is kept separately from the draft, because it may be incomplete, like "1.".
  const [text, setText] = useState(textOf(value));
  const common = {
    label,
    hint,
    problem: problemAt(path),
    required: isRequired,
    value: text,
    onChange({ target }: { target: { value: string } }): void {
      setText(target.value);
      set(path, target.value === '' ? undefined : read(target.value));
    },
  };

  switch (kind) {
    case 'switch':
      return (
        <CheckField
          {...{ label, hint }}
          checked={Boolean(value ?? defaultValue)}
          onChange={({ target }) => set(path, target.checked)}
        />
      );
    case 'choice':
      return <SelectField {...common} options={options} none={String(defaultValue ?? 'Default')} />;
    case 'agent':
      return (
        <Field {...common}>
          {(control) => (
            <AgentSelect
              {...control}
              none={String(defaultValue)}
              exceptId={draft.id}
              value={text}
              onChange={common.onChange}
            />
          )}
        </Field>
      );
    case 'pairs':
      return <PairsField {...{ path, label, hint }} />;
    case 'list':
      return <ListField {...{ path, label, hint }} />;
    case 'prose':
      return <TextArea {...common} rows={5} />;
    case 'json':
      return (
        <TextArea {...common} className="control code" spellCheck={false} placeholder={textOf(defaultValue)} rows={6} />
      );
    case 'limit':
    case 'dollars':
      return (
        <TextField {...common} type="number" min={kind === 'dollars' ? 0.01 : 1} step="any" placeholder="No limit" />
      );
    case 'number':
      return <TextField {...common} type="number" min={0} step="any" placeholder={textOf(defaultValue)} />;
    default:
      return <TextField {...common} type={kind} spellCheck={false} placeholder={textOf(defaultValue)} />;
  }
}

export function Settings({ of }: { of: SettingProps[] }): ReactNode {
  return (
    <div className="settings grid">
      {of.map((setting) => (
        <Setting key={setting.path} {...setting} />
      ))}
    </div>
  );
}
