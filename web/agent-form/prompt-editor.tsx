import { TriangleAlert } from 'lucide-react';
import { type ReactNode, useRef } from 'react';
import { placeholdersIn } from '../../core/templates/parse.ts';
import { valueAtPath } from '../../core/templates/render.ts';
import {
  findVariable,
  nearestVariable,
  TEMPLATE_VARIABLES,
  type TemplateVariable,
} from '../../core/templates/variables.ts';
import { Field } from '../ui/fields.tsx';
import { useDraft } from './draft.ts';

/** A template editor that highlights variables and has a button to insert each one. */
export function PromptEditor({ path, label, hint }: { path: string; label: string; hint: string }): ReactNode {
  const { draft, set, problemAt, secrets } = useDraft();
  const input = useRef<HTMLTextAreaElement>(null);
  const template = String(valueAtPath(draft, path) ?? '');
  const secretNames = secrets.map(({ name }) => name);
  const unknown = placeholdersIn(template).filter(({ name }) => !findVariable(name, secretNames));
  const problems = [...new Set(unknown.map(({ name }) => name))].map(
    (name) => `{{${name}}} is not a variable. Did you mean {{${nearestVariable(name, secretNames)}}}?`,
  );

  function insert(name: string): void {
    const area = input.current;
    if (!area) return;
    area.focus();
    area.setRangeText(`{{${name}}}`, area.selectionStart, area.selectionEnd, 'end');
    set(path, area.value);
  }

  return (
    <div className="stack tight">
      <Field label={label} hint={hint} problem={problems.join(' ') || problemAt(path)}>
        {(control) => (
          <div className="prompt">
            <pre aria-hidden>{markUp(template, secretNames)} </pre>
            <textarea
              {...control}
              ref={input}
              className="control code"
              spellCheck={false}
              value={template}
              onChange={({ target }) => set(path, target.value || undefined)}
            />
          </div>
        )}
      </Field>
      <fieldset className="pills" aria-label={`Variables for the ${label.toLowerCase()}`}>
        {variablesWith(secretNames).map(({ name, description, sensitive }) => (
          <button
            key={name}
            type="button"
            className="badge"
            data-tone={sensitive ? 'yellow' : 'neutral'}
            title={sensitive ? `${description} It would be sent to the model's provider.` : description}
            onClick={() => insert(name)}
          >
            {sensitive && <TriangleAlert role="img" aria-label="Sensitive:" />}
            <code>{name}</code>
          </button>
        ))}
      </fieldset>
    </div>
  );
}

function variablesWith(secretNames: string[]): TemplateVariable[] {
  return TEMPLATE_VARIABLES.flatMap((variable) =>
    variable.name.includes('<name>')
      ? secretNames.map((secret) => ({ ...variable, name: variable.name.replace('<name>', secret) }))
      : variable,
  );
}

/** A copy of the text with highlights, which is drawn behind the text area. */
function markUp(template: string, secretNames: string[]): ReactNode[] {
  let from = 0;
  const parts = placeholdersIn(template).flatMap(({ name, start, end }) => {
    const variable = findVariable(name, secretNames);
    const before = template.slice(from, start);
    const knownTone = variable?.sensitive ? 'yellow' : 'blue';
    from = end;
    return [
      before,
      <span key={start} data-tone={variable ? knownTone : 'red'}>
        {template.slice(start, end)}
      </span>,
    ];
  });
  return [...parts, template.slice(from)];
}
