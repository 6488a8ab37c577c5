import { type ComponentProps, type ReactNode, useId } from 'react';
import { label as labelOf } from '../text/words.ts';

interface Labelled {
  label: string;
  hint?: ReactNode;
  /** A validation error, shown instead of the hint. */
  problem?: string;
}

interface ControlProps {
  id: string;
  'aria-describedby': string;
  'aria-invalid': boolean;
}

export type Options = readonly (string | { value: string; label: string })[];

/** Ties a label and a hint to any control. */
export function Field({
  label,
  hint,
  problem,
  children,
}: Labelled & { children(props: ControlProps): ReactNode }): ReactNode {
  const id = useId();
  return (
    <div className="field">
      <label htmlFor={id}>{label}</label>
      {children({ id, 'aria-describedby': `${id}-hint`, 'aria-invalid': Boolean(problem) })}
      <p id={`${id}-hint`} className="small toned" data-tone={problem ? 'red' : 'neutral'} hidden={!problem && !hint}>
        {problem ?? hint}
      </p>
    </div>
  );
}

export function TextField({ label, hint, problem, ...props }: Labelled & ComponentProps<'input'>): ReactNode {
  return (
    <Field {...{ label, hint, problem }}>
      {(control) => <input className="control" autoComplete="off" {...control} {...props} />}
    </Field>
  );
}

export function TextArea({ label, hint, problem, ...props }: Labelled & ComponentProps<'textarea'>): ReactNode {
  return (
    <Field {...{ label, hint, problem }}>
      {(control) => <textarea className="control" rows={3} {...control} {...props} />}
    </Field>
  );
}

type SelectProps = ComponentProps<'select'> & {
  options: Options;
  /** The label of the empty option. */
  none?: string;
};

export function Select({ options, none, ...props }: SelectProps): ReactNode {
  return (
    <select className="control" {...props}>
      {none && <option value="">{none}</option>}
      {options
        .map((option) => (typeof option === 'string' ? { value: option, label: labelOf(option) } : option))
        .map(({ value, label }) => (
          <option key={value} value={value}>
            {label}
          </option>
        ))}
    </select>
  );
}

export function SelectField({ label, hint, problem, ...props }: Labelled & SelectProps): ReactNode {
  return <Field {...{ label, hint, problem }}>{(control) => <Select {...control} {...props} />}</Field>;
}

export function CheckField({ label, hint, ...props }: Omit<Labelled, 'problem'> & ComponentProps<'input'>): ReactNode {
  const id = useId();
  return (
    <div className="check">
      <input type="checkbox" id={id} aria-describedby={hint ? `${id}-hint` : undefined} {...props} />
      <label htmlFor={id}>{label}</label>
      {hint && (
        <p id={`${id}-hint`} className="small soft">
          {hint}
        </p>
      )}
    </div>
  );
}
