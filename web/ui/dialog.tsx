import { Dialog } from 'radix-ui';
import { type ReactElement, type ReactNode, useRef, useState } from 'react';
import { useHasRole } from '../shell/people.ts';
import { Button, type Restricted } from './button.tsx';
import { Form, type FormProps } from './form.tsx';
import { hasTypedText } from './typed-text.ts';

interface FormDialogProps extends Omit<FormProps, 'otherButtons'> {
  /** By default, a small button with the title. */
  trigger?: ReactElement;
  title: string;
  description?: string;
}

/**
 * A form that a button opens. With no fields it asks for confirmation. While it is open it keeps the props that it was
 * opened with, so `submit` sees the version of the record that the person saw.
 */
export function FormDialog({ trigger, needs = 'operator', ...props }: FormDialogProps): ReactNode {
  const [opened, setOpened] = useState<FormDialogProps>();
  const content = useRef<HTMLDivElement>(null);

  function dismiss(): void {
    const form = content.current?.querySelector('form');
    if (form && hasTypedText(form) && !confirm('Discard what you have typed?')) return;
    form?.reset();
    setOpened(undefined);
  }

  if (!useHasRole(needs)) return null;
  const { title, description, subject = `${title} ${description}`, submit, ...form } = opened ?? props;
  return (
    <Dialog.Root open={Boolean(opened)} onOpenChange={(isOpen) => (isOpen ? setOpened(props) : dismiss())}>
      <Dialog.Trigger asChild>{trigger ?? <Button isSmall>{title}</Button>}</Dialog.Trigger>
      <Dialog.Portal>
        {/* Not Radix's overlay, which injects a style element that the Content-Security-Policy refuses. */}
        <div className="backdrop" />
        <Dialog.Content
          ref={content}
          className="dialog floating stack"
          onInteractOutside={(event) => event.preventDefault()}
        >
          <div>
            <Dialog.Title>{title}</Dialog.Title>
            <Dialog.Description className="soft">{description}</Dialog.Description>
          </div>
          <Form
            {...form}
            subject={subject}
            submit={(values) => submit(values).then(() => setOpened(undefined))}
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

interface RemoveButtonProps extends Restricted {
  verb?: string;
  what: string;
  consequence: string;
  remove(): Promise<unknown>;
}

/** A row's delete button, with a confirmation dialog. */
export function RemoveButton({ verb = 'Delete', what, consequence, remove, needs }: RemoveButtonProps): ReactNode {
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
      needs={needs}
      submit={remove}
    />
  );
}
