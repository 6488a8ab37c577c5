import { Download } from 'lucide-react';
import { type ReactNode, useState } from 'react';
import { type Row, urlOf } from '../data/client.ts';
import { useRead } from '../data/hooks.ts';
import { compact, money } from '../text/format.ts';
import { Panel } from '../ui/containers.tsx';
import { Meter } from '../ui/meter.tsx';
import { Empty, List } from '../ui/states.tsx';
import { Badge } from '../ui/status.tsx';

const ROWS_PER_STEP = 8;

type Dimension = 'agent' | 'model' | 'issue' | 'project';
type Report<By extends string> = `GET /companies/:companyId/costs/by-${By}`;

export interface Period {
  companyId: string;
  query: { from: string; to: string };
}

export function CsvLink({ by, period }: { by: Dimension | 'day'; period: Period }): ReactNode {
  const href = urlOf(`GET /companies/:companyId/costs/by-${by}`, {
    ...period,
    query: { ...period.query, format: 'csv' },
  });
  return (
    <a className="button quiet small" href={href} download aria-label={`CSV of costs by ${by}`}>
      <Download /> CSV
    </a>
  );
}

interface BreakdownProps<By extends Dimension> {
  by: By;
  period: Period;
  nameOf(row: Row<Report<By>>): ReactNode;
}

/** A bar chart of the highest costs. */
export function Breakdown<By extends Dimension>({ by, period, nameOf }: BreakdownProps<By>): ReactNode {
  const [count, setCount] = useState(ROWS_PER_STEP);
  const route: Report<Dimension> = `GET /companies/:companyId/costs/by-${by}`;
  const report = useRead(route, { ...period, query: { ...period.query, limit: count + 1 } }, { keepsPrevious: true });
  const pages = {
    data: report.data?.slice(0, count),
    error: report.error,
    refetch: report.refetch,
    hasMore: (report.data?.length ?? 0) > count,
    isLoadingMore: report.isPlaceholderData,
    loadMore: () => setCount(count + 3 * ROWS_PER_STEP),
  };
  return (
    <Panel title={`By ${by}`} isFlush actions={<CsvLink by={by} period={period} />}>
      <List<Row<Report<Dimension>>> from={pages} empty={<Empty title="No spend" />}>
        {(rows) => (
          <ol className="breakdown padded">
            {rows.map((row, rank) => (
              <li key={rank}>
                <span className="clip">{nameOf(row as Row<Report<By>>)}</span>
                <Meter parts={[{ tone: 'teal', share: row.costCents / (rows[0]?.costCents || 1) }]} />
                <span>
                  {row.unpricedTokens > 0 && <Badge tone="yellow">{compact(row.unpricedTokens)} tokens unpriced</Badge>}{' '}
                  {(row.costCents > 0 || row.unpricedTokens === 0) && money(row.costCents)}
                </span>
              </li>
            ))}
          </ol>
        )}
      </List>
    </Panel>
  );
}
