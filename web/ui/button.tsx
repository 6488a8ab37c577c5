import type { ComponentProps, MouseEvent, ReactNode } from 'react';
import { Link } from 'react-router';
import type { Role } from '../../core/roles.ts';
import { useChange } from '../data/hooks.ts';
import { useHasRole } from '../shell/people.ts';
import { toastError } from './toasts.tsx';

interface Look {
  look?: 'primary' | 'danger' | 'quiet';
  isSmall?: boolean;
}

export interface Restricted {
  /** People with a lower role do not see the control. */
  needs?: Role;
}

function classOf({ look, isSmall }: Look): string {
  return ['button', look, isSmall && 'small'].filter(Boolean).join(' ');
}

/** The second click of a double click would repeat the action, or hit the button that has taken its place. */
function ignoreSecondClick(event: MouseEvent): void {
  if (event.detail < 2) return;
  event.preventDefault();
  event.stopPropagation();
}

export function Button({ look, isSmall, ...props }: Look & ComponentProps<'button'>): ReactNode {
  return <button type="button" className={classOf({ look, isSmall })} onClickCapture={ignoreSecondClick} {...props} />;
}

export function LinkButton({
  look,
  isSmall,
  needs = 'viewer',
  ...props
}: Look & Restricted & ComponentProps<typeof Link>): ReactNode {
  return useHasRole(needs) && <Link className={classOf({ look, isSmall })} {...props} />;
}

/** Ignores clicks while its action runs, and shows an error as a toast. */
export function ActionButton({
  action,
  needs = 'operator',
  ...props
}: ComponentProps<typeof Button> & Restricted & { action(): Promise<unknown> }): ReactNode {
  const { start, isPending } = useChange(() => action().catch(toastError));
  // Not `disabled`, which would take the keyboard's focus away.
  return useHasRole(needs) && <Button aria-disabled={isPending} onClick={() => start()} {...props} />;
}
