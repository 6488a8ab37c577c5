import type { ReactNode } from 'react';
import { WARNING_SHARE } from '../../core/costs/money.ts';
import { money } from '../text/format.ts';
import type { Tone } from './status.tsx';

/** Shares are from 0 to 1. Screen readers skip the bar, so show its numbers as text too. */
export function Meter({ parts }: { parts: { tone: Tone; share: number }[] }): ReactNode {
  return (
    <span className="meter" aria-hidden>
      {parts
        .filter(({ share }) => share > 0)
        .map(({ tone, share }) => (
          <span key={tone} data-tone={tone} style={{ width: `${Math.min(share, 1) * 100}%` }} />
        ))}
    </span>
  );
}

export function budgetTone(share: number): Tone {
  if (share >= 1) return 'red';
  return share >= WARNING_SHARE ? 'yellow' : 'green';
}

export function Spend({ cents, limitCents }: { cents: number; limitCents: number }): ReactNode {
  if (!limitCents) return money(cents);
  const share = cents / limitCents;
  return (
    <span className="budget">
      <span>
        {money(cents)} <span className="soft">of {money(limitCents)}</span>
      </span>
      <Meter parts={[{ tone: budgetTone(share), share }]} />
    </span>
  );
}

export function Budget({ of }: { of: { spentMonthlyCents: number; budgetMonthlyCents: number } }): ReactNode {
  return <Spend cents={of.spentMonthlyCents} limitCents={of.budgetMonthlyCents} />;
}
