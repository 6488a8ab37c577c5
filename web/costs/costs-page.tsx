import type { ReactNode } from 'react';

import { DAY_MS, utcDay, utcMonth } from '../../core/time.ts';
import { useRead } from '../data/hooks.ts';
import { useClock } from '../live/clock.ts';
import { useCompany } from '../shell/company.ts';
import { compact, money, percent } from '../text/format.ts';
import { AgentFilter } from '../ui/agent-select.tsx';
import { Segmented } from '../ui/choosers.tsx';
import { Page, Panel } from '../ui/containers.tsx';
import { Figure } from '../ui/facts.tsx';
import { AgentLink, IssueLink } from '../ui/links.tsx';
import { Empty, List, Loaded } from '../ui/states.tsx';
import { useChoice, useParam } from '../ui/url-state.ts';
import { Breakdown, CsvLink, type Period } from './breakdown.tsx';
import { CostEvents } from './cost-events.tsx';
import { DayChart } from './day-chart.tsx';
import { PriceNotices } from './price-notices.tsx';
import './costs.css';

const PERIODS = ['this_month', 'last_month', '7_days', '30_days', '90_days'] as const;

function daysOf(period: (typeof PERIODS)[number], today: string): { from: string; to: string } {
  const daysBefore = (day: string, count: number): Date => new Date(Date.parse(day) - count * DAY_MS);
  const first = `${today.slice(0, 7)}-01`;
  if (period === 'this_month') return { from: first, to: today };
  if (period === 'last_month')
    return { from: `${utcMonth(daysBefore(first, 1))}-01`, to: utcDay(daysBefore(first, 1)) };
  return { from: utcDay(daysBefore(today, Number.parseInt(period, 10) - 1)), to: today };
}

export default function CostsPage(): ReactNode {
  const [name, setName] = useChoice('period', PERIODS, 'this_month');
  const today = useClock((nowMs) => utcDay(new Date(nowMs)));
  const period = { companyId: useCompany().id, query: daysOf(name, today) };
  const days = useRead('GET /companies/:companyId/costs/by-day', period);
  return (
    <Page
      title="Costs"
      subtitle="Days and months are UTC."
      actions={<Segmented label="Period" options={PERIODS} value={name} onChange={setName} />}
    >
      <PriceNotices />
      <Totals period={period} isThisMonth={name === 'this_month'} />
      <Panel title="By day" actions={<CsvLink by="day" period={period} />}>
        <List
          from={days}
          empty={<Empty title="No spend in this period">Costs are booked as agents report their usage.</Empty>}
        >
          {(rows) => <DayChart days={rows} {...period.query} />}
        </List>
      </Panel>
      <div className="columns broad">
        <Breakdown by="agent" period={period} nameOf={({ agentId }) => <AgentLink id={agentId} />} />
        <Breakdown
          by="model"
          period={period}
          nameOf={({ model, provider }) => (
            <>
              {model} <span className="soft">{provider}</span>
            </>
          )}
        />
        <Breakdown
          by="issue"
          period={period}
          nameOf={({ issueId, issueIdentifier, issueTitle }) => (
            <>
              {issueIdentifier && <IssueLink identifier={issueIdentifier} />}{' '}
              {issueTitle ?? (issueId ? 'A deleted issue' : 'No issue')}
            </>
          )}
        />
        <Breakdown
          by="project"
          period={period}
          nameOf={({ projectId, projectName }) => projectName ?? (projectId ? 'A deleted project' : 'No project')}
        />
      </div>
      <CostEvents query={{ agentId: useParam('agent')[0] }} actions={<AgentFilter name="agent" label="Agent" />} />
    </Page>
  );
}

function Totals({ period, isThisMonth }: { period: Period; isThisMonth: boolean }): ReactNode {
  const figure = (title: string, value: string, note: string): ReactNode => (
    <div className="stat">
      <Figure title={title} note={note}>
        {value}
      </Figure>
    </div>
  );
  return (
    <div className="totals stats panel">
      <Loaded from={useRead('GET /companies/:companyId/costs/summary', period)}>
        {(sum) => (
          <>
            {figure(
              'Spend',
              money(sum.spendCents),
              isThisMonth && sum.budgetCents
                ? `${percent((100 * sum.spendCents) / sum.budgetCents)} of ${money(sum.budgetCents)}`
                : 'in this period',
            )}
            {figure('Estimated', money(sum.estimatedCents), 'of it, by the price table')}
            {figure('Choosing work', money(sum.assessmentCents), 'of it, on assessments')}
            {figure(
              'Tokens',
              compact(sum.inputTokens + sum.cachedInputTokens + sum.cacheWriteTokens + sum.outputTokens),
              `${compact(sum.outputTokens)} of them output`,
            )}
          </>
        )}
      </Loaded>
    </div>
  );
}
