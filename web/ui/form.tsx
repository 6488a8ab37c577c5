import { type ReactNode, useEffect, useLayoutEffect, useRef } from 'react';
import { useChange } from '../data/hooks.ts';
import { errorInWords } from '../data/problems.ts';
import { useHasRole } from '../shell/people.ts';
import { Button, type Restricted } from './button.tsx';
import { FormErrorContext } from './fields.tsx';
import { type Values, valuesOf } from './form-values.ts';
import { Notice } from './notice.tsx';
import { clearSent, draftKeyOf, hasTypedText, keepDraft, restoreDraft } from './typed-text.ts';
import { useLeaveWarning } from './use-leave-warning.ts';

export interface FormProps extends Restricted {
  /** The label of the submit button. */
  verb: string;
  /** Tells this form's draft from those of the page's other forms. By default, the verb. */
  subject?: string;
  isDangerous?: boolean;
  submit(values: Values): Promise<unknown>;
  otherButtons?: ReactNode;
  /** A field that is named by its path in the request's body shows the API's error for that path. */
  children?: ReactNode;
}

/** It sends once at a time, keeps its text as a draft until it is sent, and shows each error at its field. */
export function Form({ needs = 'operator', ...props }: FormProps): ReactNode {
  return useHasRole(needs) && <Fields {...props} />;
}

function Fields({ verb, subject = verb, isDangerous, submit, otherButtons, children }: FormProps): ReactNode {
  const ref = useRef<HTMLFormElement>(null);
  const opened = useRef({ data: new FormData(), draftKey: '', isSending: false }).current;

  useLayoutEffect(() => {
    if (!ref.current) return;
    Object.assign(opened, { data: new FormData(ref.current), draftKey: draftKeyOf(ref.current, subject) });
    restoreDraft(ref.current, opened.draftKey);
  }, [opened, subject]);

  const { start, error, isPending } = useChange(async (form: HTMLFormElement) => {
    const data = new FormData(form);
    opened.isSending = true;
    try {
      await submit(valuesOf(data, opened.data));
    } finally {
      opened.isSending = false;
    }
    clearSent(form, data);
    keepDraft(form, opened.draftKey);
  });

  useLeaveWarning(() => !opened.isSending && ref.current !== null && hasTypedText(ref.current));
  useEffect(() => ref.current?.querySelector<HTMLElement>('[aria-invalid=true]')?.focus(), [error]);

  const names = [...(ref.current?.querySelectorAll<HTMLInputElement>('[name][aria-invalid]') ?? [])].map(
    ({ name }) => name,
  );
  const message = error && errorInWords(error, names);
  return (
    <form
      ref={ref}
      className="stack"
      onInput={({ currentTarget }) => keepDraft(currentTarget, opened.draftKey)}
      onReset={({ target }) => target === ref.current && sessionStorage.removeItem(opened.draftKey)}
      onSubmit={(event) => {
        event.preventDefault();
        event.stopPropagation();
        start(event.currentTarget);
      }}
    >
      <FormErrorContext value={error}>{children}</FormErrorContext>
      {message && (
        <Notice tone="red" role="alert">
          {message}
        </Notice>
      )}
      <div className="row">
        <Button type="submit" look={isDangerous ? 'danger' : 'primary'} aria-disabled={isPending}>
          {verb}
        </Button>
        {otherButtons}
      </div>
    </form>
  );
}
