import { type ComponentProps, createContext, type ReactNode, useContext, useId } from 'react';
import { problemAt } from '../data/problems.ts';
import { label as labelOf } from '../text/words.ts';

/** The error of the surrounding form's last request. */
export const FormErrorContext = createContext<Error | null>(null);

export interface Labelled {
  label: string;
  name?: string;
  hint?: ReactNode;
  /** It is shown instead of the hint. By default, the form's error for `name`. */
  problem?: string;
}

interface ControlProps {
  name?: string;
  id: string;
  'aria-describedby': string;
  'aria-invalid': boolean;
}

export type Options = readonly (string | { value: string; label: string })[];

/** Ties a label and a hint to any control. */
export function Field({
  label,
  name,
  hint,
  children,
  ...given
}: Labelled & { children(props: ControlProps): ReactNode }): ReactNode {
  const id = useId();
  const error = useContext(FormErrorContext);
  const problem = given.problem ?? (name && problemAt(error, name));
  return (
    <div className="field">
      <label htmlFor={id}>{label}</label>
      {children({ id, name, 'aria-describedby': `${id}-hint`, 'aria-invalid': Boolean(problem) })}
      <p id={`${id}-hint`} className="small toned" data-tone={problem ? 'red' : 'neutral'} hidden={!problem && !hint}>
        {problem || hint}
      </p>
    </div>
  );
}

export function TextField({ label, name, hint, problem, ...props }: Labelled & ComponentProps<'input'>): ReactNode {
  return (
    <Field {...{ label, name, hint, problem }}>
      {(control) => <input className="control" autoComplete="off" {...control} {...props} />}
    </Field>
  );
}

export function TextArea({ label, name, hint, problem, ...props }: Labelled & ComponentProps<'textarea'>): ReactNode {
  return (
    <Field {...{ label, name, hint, problem }}>
      {(control) => <textarea className="control" rows={3} {...control} {...props} />}
    </Field>
  );
}

/** The API reads 0 as no limit, so the field refuses it, and any amount that would round to it. */
export function LimitField({
  cents,
  ...props
}: { cents?: number | null } & ComponentProps<typeof TextField>): ReactNode {
  return (
    <TextField
      type="number"
      min={0.01}
      step={0.01}
      placeholder="No limit"
      defaultValue={cents ? cents / 100 : ''}
      {...props}
    />
  );
}

export const BROWSER_TIME_ZONE = new Intl.DateTimeFormat().resolvedOptions().timeZone;

/** The browser's list lacks UTC and the other names of a zone, so `chosen` is always added. */
export function timeZones(chosen?: unknown): Options {
  const zones = new Set([BROWSER_TIME_ZONE, String(chosen ?? 'UTC'), 'UTC', ...Intl.supportedValuesOf('timeZone')]);
  return [...zones].map((value) => ({ value, label: value.replaceAll('_', ' ') }));
}

export function TimeZoneField({
  zone = BROWSER_TIME_ZONE,
  ...props
}: {
  name: string;
  hint?: string;
  zone?: string;
}): ReactNode {
  return <SelectField label="Time zone" options={timeZones(zone)} defaultValue={zone} {...props} />;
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

export function SelectField({ label, name, hint, problem, ...props }: Labelled & SelectProps): ReactNode {
  return <Field {...{ label, name, hint, problem }}>{(control) => <Select {...control} {...props} />}</Field>;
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
