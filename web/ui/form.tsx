import { Dialog } from 'radix-ui';
import { type ReactElement, type ReactNode, useState } from 'react';
import { useChange } from '../data/hooks.ts';
import { Button } from './button.tsx';
import { Notice } from './notice.tsx';

/** Returns the text of a form field. An unchecked box gives an empty string. */
export type Values = (name: string) => string;

interface FormProps {
  /** The label of the submit button. */
  verb: string;
  isDangerous?: boolean;
  submit(values: Values): Promise<unknown>;
  otherButtons?: ReactNode;
  children?: ReactNode;
}

/** On an error, the form shows the message and keeps its input. */
export function Form({ verb, isDangerous, submit, otherButtons, children }: FormProps): ReactNode {
  const { mutate, error, isPending } = useChange((data: FormData) => submit((name) => String(data.get(name) ?? '')));
  return (
    <form
      className="stack"
      onSubmit={(event) => {
        event.preventDefault();
        event.stopPropagation();
        if (!isPending) mutate(new FormData(event.currentTarget));
      }}
    >
      {children}
      {error && (
        <Notice tone="red" role="alert">
          {error.message}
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

interface FormDialogProps extends Omit<FormProps, 'otherButtons'> {
  /** By default, a small button with the title. */
  trigger?: ReactElement;
  title: string;
  description?: string;
}

/** A form that a button opens. With no fields it asks for confirmation. */
export function FormDialog({ trigger, title, description, submit, ...form }: FormDialogProps): ReactNode {
  const [isOpen, setOpen] = useState(false);
  return (
    <Dialog.Root open={isOpen} onOpenChange={setOpen}>
      <Dialog.Trigger asChild>{trigger ?? <Button isSmall>{title}</Button>}</Dialog.Trigger>
      <Dialog.Portal>
        {/* Not Radix's overlay, which injects a style element that the Content-Security-Policy refuses. */}
        <div className="backdrop" />
        <Dialog.Content className="dialog floating stack" onInteractOutside={(event) => event.preventDefault()}>
          <div>
            <Dialog.Title>{title}</Dialog.Title>
            <Dialog.Description className="soft">{description}</Dialog.Description>
          </div>
          <Form
            {...form}
            submit={(values) => submit(values).then(() => setOpen(false))}
            otherButtons={
              <Dialog.Close asChild>
                <Button look="quiet">Cancel</Button>
              </Dialog.Close>
            }
          />
        </Dialog.Content>
      </Dialog.Portal>
    </Dialog.Root>
  );
}

/** A row's delete button, with a confirmation dialog. */
export function RemoveButton({
  verb = 'Delete',
  what,
  consequence,
  remove,
}: {
  verb?: string;
  what: string;
  consequence: string;
  remove(): Promise<unknown>;
}): ReactNode {
  return (
    <FormDialog
      trigger={
        <Button look="quiet" isSmall aria-label={`${verb} ${what}`}>
          {verb}
        </Button>
      }
      title={`${verb} ${what}?`}
      description={consequence}
      verb={verb}
      isDangerous
      submit={remove}
    />
  );
}
