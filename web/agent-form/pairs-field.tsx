import { Plus, X } from 'lucide-react';
import { type ReactNode, useState } from 'react';
import { asJsonObject, isJsonObject } from '../../core/json.ts';
import { valueAtPath } from '../../core/templates/render.ts';
import { Button } from '../ui/button.tsx';
import { useDraft } from './draft.ts';

interface Pair {
  id: number;
  name: string;
  value: unknown;
}

/** Values with these names are hidden on the screen. */
const CREDENTIAL_NAME = /key|token|secret|password|authorization/i;

/** Edits name-value pairs, such as environment variables or headers. */
export function PairsField({ path, label, hint }: { path: string; label: string; hint?: string }): ReactNode {
  const { draft, set, problemAt, secrets } = useDraft();
  const [pairs, setPairs] = useState<Pair[]>(() =>
    Object.entries(asJsonObject(valueAtPath(draft, path))).map(([name, value], id) => ({ id, name, value })),
  );
  const problem = problemAt(path);

  function update(next: Pair[]): void {
    setPairs(next);
    const named = next.filter(({ name }) => name.trim());
    set(path, named.length > 0 ? Object.fromEntries(named.map(({ name, value }) => [name.trim(), value])) : undefined);
  }

  function textOf(value: unknown): string {
    if (!isJsonObject(value)) return String(value);
    const secret = secrets.find(({ id }) => id === value.secretId);
    return secret ? `{{secrets.${secret.name}}}` : String(value.value ?? '');
  }

  return (
    <fieldset className="field">
      <legend>{label}</legend>
      {pairs.map((pair, index) => (
        <div key={pair.id} className="pair">
          <input
            className="control code"
            aria-label={`Name ${index + 1}`}
            placeholder="Name"
            value={pair.name}
            onChange={({ target }) => update(pairs.with(index, { ...pair, name: target.value }))}
          />
          <input
            className="control code"
            aria-label={`Value ${index + 1}`}
            placeholder="Value, or {{secrets.name}}"
            data-hidden={CREDENTIAL_NAME.test(pair.name) && !textOf(pair.value).includes('{{')}
            value={textOf(pair.value)}
            onChange={({ target }) => update(pairs.with(index, { ...pair, value: target.value }))}
          />
          <Button
            look="quiet"
            aria-label={`Remove ${pair.name || 'this row'}`}
            onClick={() => update(pairs.toSpliced(index, 1))}
          >
            <X />
          </Button>
        </div>
      ))}
      <div className="row">
        <Button isSmall onClick={() => update([...pairs, { id: (pairs.at(-1)?.id ?? 0) + 1, name: '', value: '' }])}>
          <Plus /> Add
        </Button>
        <p className="small toned" data-tone={problem ? 'red' : 'neutral'}>
          {problem ?? hint}
        </p>
      </div>
    </fieldset>
  );
}
