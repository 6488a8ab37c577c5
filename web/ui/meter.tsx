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

export function Budget({ of }: { of: { spentMonthlyCents: number; budgetMonthlyCents: number } }): ReactNode {
  if (!of.budgetMonthlyCents) return money(of.spentMonthlyCents);
  const share = of.spentMonthlyCents / of.budgetMonthlyCents;
  return (
    <span className="budget">
      <span>
        {money(of.spentMonthlyCents)} <span className="soft">of {money(of.budgetMonthlyCents)}</span>
      </span>
      <Meter parts={[{ tone: budgetTone(share), share }]} />
    </span>
  );
}
