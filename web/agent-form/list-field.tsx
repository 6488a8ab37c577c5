import { Plus, X } from 'lucide-react';
import { type ReactNode, useState } from 'react';
import { valueAtPath } from '../../core/templates/render.ts';
import { Button } from '../ui/button.tsx';
import { useDraft } from './draft.ts';

interface Item {
  id: number;
  /** Undefined in a new row, until something is typed. An argument that is saved as empty text stays. */
  text?: string;
}

/** Edits a list of texts. Each has a box of its own, because an argument may have several lines. */
export function ListField({ path, label, hint }: { path: string; label: string; hint?: string }): ReactNode {
  const { draft, set, problemAt } = useDraft();
  const [items, setItems] = useState<Item[]>(() =>
    [valueAtPath(draft, path) ?? []].flat().map((text, id) => ({ id, text: String(text) })),
  );
  const problem = problemAt(path);

  function update(next: Item[]): void {
    setItems(next);
    const texts = next.flatMap(({ text }) => text ?? []);
    set(path, texts.length > 0 ? texts : undefined);
  }

  return (
    <fieldset className="field">
      <legend>{label}</legend>
      {items.map(({ id, text }, index) => (
        <div key={id} className="list-item">
          <textarea
            className="control code"
            aria-label={`${label} ${index + 1}`}
            rows={text?.split('\n').length ?? 1}
            spellCheck={false}
            value={text ?? ''}
            onChange={({ target }) => update(items.with(index, { id, text: target.value || undefined }))}
          />
          <Button
            look="quiet"
            aria-label={`Remove ${text || 'this row'}`}
            onClick={() => update(items.toSpliced(index, 1))}
          >
            <X />
          </Button>
        </div>
      ))}
      <div className="row">
        <Button
          isSmall
          aria-label={`Add to ${label.toLowerCase()}`}
          onClick={() => update([...items, { id: (items.at(-1)?.id ?? 0) + 1 }])}
        >
          <Plus /> Add
        </Button>
        <p className="small toned" data-tone={problem ? 'red' : 'neutral'}>
          {problem ?? hint}
        </p>
      </div>
    </fieldset>
  );
}
