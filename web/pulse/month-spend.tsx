import { scaleLinear } from '@visx/scale';
import type { ReactNode } from 'react';
import type { Overview } from '../data/records.ts';
import { useCompany } from '../shell/company.ts';
import { money, utcDate } from '../text/format.ts';
import { LinkButton } from '../ui/button.tsx';
import { Panel } from '../ui/containers.tsx';
import { budgetTone } from '../ui/meter.tsx';
import { useWidth } from '../ui/use-width.ts';
import { type Month, projectMonth } from './projection.ts';

const CHART_HEIGHT = 84;
const LABEL_HEIGHT = 16;

export function MonthSpend({ overview }: { overview: Overview }): ReactNode {
  const { budgetMonthlyCents: budgetCents } = useCompany();
  const month = projectMonth(overview.spendByDay, overview.nowMs);
  const { spentCents, projectedCents } = month;
  const willExceed = budgetCents > 0 && projectedCents > budgetCents;
  return (
    <Panel
      title="Spend this month"
      actions={
        <LinkButton look="quiet" isSmall to="/costs">
          Details
        </LinkButton>
      }
    >
      <div>
        <p>
          <span className="figure">{money(spentCents)}</span>{' '}
          <span className="soft">{budgetCents ? `of ${money(budgetCents)}` : 'with no company budget'}</span>
        </p>
        <p className="small toned" data-tone={willExceed ? 'yellow' : 'neutral'}>
          {spentCents ? `At this pace, ${money(projectedCents)} by the month's end` : 'Nothing has been spent yet'}
          {willExceed && ', which is over budget'}.
        </p>
      </div>
      {spentCents > 0 && <MonthChart month={month} nowMs={overview.nowMs} budgetCents={budgetCents} />}
    </Panel>
  );
}

function MonthChart({ month, nowMs, budgetCents }: { month: Month; nowMs: number; budgetCents: number }): ReactNode {
  const [ref, width] = useWidth();
  const { startMs, endMs, totals, spentCents, projectedCents } = month;
  const floor = CHART_HEIGHT - LABEL_HEIGHT;
  const x = scaleLinear({ domain: [startMs, endMs], range: [0, width] });
  const y = scaleLinear({ domain: [0, Math.max(projectedCents, budgetCents)], range: [floor, 8] });
  const spent = `M${totals.map(({ timeMs, cents }) => `${x(timeMs)} ${y(cents)}`).join('L')}`;
  const tone = budgetTone(budgetCents ? spentCents / budgetCents : 0);
  return (
    <div ref={ref}>
      <svg className="month-chart" data-tone={tone} width="100%" height={CHART_HEIGHT} aria-hidden="true">
        {budgetCents > 0 && (
          <g transform={`translate(0 ${y(budgetCents)})`}>
            <line className="limit" x2={width} />
            <text y={-4}>Budget</text>
          </g>
        )}
        <line className="limit" x2={width} y1={floor} y2={floor} />
        <path className="area" d={`${spent}V${floor}Z`} />
        <path className="spent" d={spent} />
        <path className="projected" d={`M${x(nowMs)} ${y(spentCents)}L${width} ${y(projectedCents)}`} />
        <text y={CHART_HEIGHT}>{utcDate(startMs)}</text>
        <text x={width} y={CHART_HEIGHT} textAnchor="end">
          {utcDate(endMs - 1)}
        </text>
      </svg>
    </div>
  );
}
