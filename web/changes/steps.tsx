import { Check, Circle, CircleDot } from 'lucide-react';
import type { ReactNode } from 'react';
import type { Change } from '../data/records.ts';

const STEP_OF: Partial<Record<Change['state'], number>> = {
  working: 0,
  checking: 1,
  reviewing: 2,
  awaiting_merge: 3,
  merging: 3,
  merged: 4,
};

/** A project may have no check or no reviewer. A step that was passed over is not shown as done. */
export function Steps({ change: { state, checks, reviews, message } }: { change: Change }): ReactNode {
  const current = STEP_OF[state];
  if (current === undefined) return <p>{message}</p>;
  const steps = Object.entries({ Work: true, Check: checks.length > 0, Review: reviews.length > 0, Merge: true });
  return (
    <ol className="steps" aria-label="Steps">
      {steps.map(([name, hasHappened], index) => {
        const isDone = index < current && hasHappened;
        const isCurrent = index === current;
        const [tone, Icon] =
          (isDone && ['green', Check]) || (isCurrent && ['blue', CircleDot]) || (['neutral', Circle] as const);
        return (
          <li key={name} className="toned" data-tone={tone} aria-current={isCurrent && 'step'}>
            <Icon /> {index < current && !hasHappened ? `No ${name.toLowerCase()}` : name}
            {isDone && <span className="visually-hidden">, done</span>}
          </li>
        );
      })}
    </ol>
  );
}
