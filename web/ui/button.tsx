import type { ComponentProps, ReactNode } from 'react';
import { Link } from 'react-router';
import { useChange } from '../data/hooks.ts';
import { toastError } from './toasts.tsx';

interface Look {
  look?: 'primary' | 'danger' | 'quiet';
  isSmall?: boolean;
}

function classOf({ look, isSmall }: Look): string {
  return ['button', look, isSmall && 'small'].filter(Boolean).join(' ');
}

export function Button({ look, isSmall, ...props }: Look & ComponentProps<'button'>): ReactNode {
  return <button type="button" className={classOf({ look, isSmall })} {...props} />;
}

export function LinkButton({ look, isSmall, ...props }: Look & ComponentProps<typeof Link>): ReactNode {
  return <Link className={classOf({ look, isSmall })} {...props} />;
}

/** Ignores clicks while its action runs, and shows an error as a toast. */
export function ActionButton({
  action,
  ...props
}: ComponentProps<typeof Button> & { action(): Promise<unknown> }): ReactNode {
  const { mutate, isPending } = useChange(() => action().catch(toastError));
  // Not `disabled`, which would take the keyboard's focus away.
  return <Button aria-disabled={isPending} onClick={() => isPending || mutate()} {...props} />;
}
