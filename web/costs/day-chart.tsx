import { scaleBand, scaleLinear } from '@visx/scale';
import type { ReactNode } from 'react';
import { DAY_MS, utcDay } from '../../core/time.ts';
import type { Row } from '../data/client.ts';
import { money, utcDate } from '../text/format.ts';
import { useWidth } from '../ui/use-width.ts';

const HEIGHT = 200;
const MARGIN = { top: 8, bottom: 22, left: 58 };
const LABEL_SPACING_PX = 64;

interface DayChartProps {
  days: Row<'GET /companies/:companyId/costs/by-day'>[];
  from: string;
  to: string;
}

export function DayChart({ days, from, to }: DayChartProps): ReactNode {
  const [ref, width] = useWidth();
  const dayCount = (Date.parse(to) - Date.parse(from)) / DAY_MS + 1;
  const dates = Array.from({ length: dayCount }, (_, index) => utcDay(new Date(Date.parse(from) + index * DAY_MS)));
  const x = scaleBand({ domain: dates, range: [MARGIN.left, Math.max(width, MARGIN.left)], padding: 0.3 });
  const highest = Math.max(...days.map(({ costCents }) => costCents)) || 1;
  const y = scaleLinear({ domain: [0, highest], range: [HEIGHT - MARGIN.bottom, MARGIN.top], nice: 4 });
  const labelEvery = Math.ceil(LABEL_SPACING_PX / (x.step() || 1));
  const say = ({ date, costCents }: DayChartProps['days'][number]): string => `${utcDate(date)}: ${money(costCents)}`;
  return (
    <div ref={ref}>
      <svg
        className="day-chart"
        width="100%"
        height={HEIGHT}
        role="img"
        aria-label={`Spend by day. ${days.map(say).join('; ')}`}
      >
        {y.ticks(4).map((cents) => (
          <g key={cents} transform={`translate(0 ${y(cents)})`}>
            <line x1={MARGIN.left} x2={width} />
            <text x={MARGIN.left - 8} dy="0.32em" textAnchor="end">
              {money(cents)}
            </text>
          </g>
        ))}
        {days.map((day) => (
          <rect
            key={day.date}
            x={x(day.date)}
            y={y(day.costCents)}
            width={x.bandwidth()}
            height={y(0) - y(day.costCents)}
            rx={2}
          >
            <title>{say(day)}</title>
          </rect>
        ))}
        {dates
          .filter((_, index) => (dayCount - 1 - index) % labelEvery === 0)
          .map((date) => (
            <text key={date} x={(x(date) ?? 0) + x.bandwidth() / 2} y={HEIGHT - 4} textAnchor="middle">
              {utcDate(date)}
            </text>
          ))}
      </svg>
    </div>
  );
}
