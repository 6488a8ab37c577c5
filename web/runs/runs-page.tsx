import type { ReactNode } from 'react';
import { DAY_MS, HOUR_MS, MINUTE_MS } from '../../core/time.ts';
import { RECOVERY_STATES, RUN_STATUSES, WAKE_SOURCES } from '../../core/vocabulary.ts';
import { usePages } from '../data/hooks.ts';
import { useClock } from '../live/clock.ts';
import { useCompany } from '../shell/company.ts';
import { AgentFilter } from '../ui/agent-select.tsx';
import { Filter, SearchBox } from '../ui/choosers.tsx';
import { Page, Panel } from '../ui/containers.tsx';
import { Empty } from '../ui/states.tsx';
import { useParam } from '../ui/url-state.ts';
import { RunTable } from './run-table.tsx';

const STATUSES = RUN_STATUSES.map((status) =>
  status === 'failed' ? { value: 'failed,timed_out', label: 'Failed or timed out' } : status,
);

const PERIODS_MS: Record<string, number> = {
  last_hour: HOUR_MS,
  last_day: DAY_MS,
  last_week: 7 * DAY_MS,
  last_30_days: 30 * DAY_MS,
};

export default function RunsPage(): ReactNode {
  const periodMs = PERIODS_MS[useParam('time')[0]];
  const since = useClock((nowMs) => (periodMs ? new Date(nowMs - (nowMs % MINUTE_MS) - periodMs).toISOString() : ''));
  const query = {
    since,
    q: useParam('q')[0].trim(),
    agentId: useParam('agent')[0],
    status: useParam('status')[0],
    source: useParam('source')[0],
    recoveryState: useParam('recovery')[0],
  };
  const runs = usePages('GET /companies/:companyId/heartbeat-runs', { companyId: useCompany().id, query });
  const empty = Object.values(query).some(Boolean) ? (
    <Empty title="No run matches these filters" />
  ) : (
    <Empty title="No runs yet">A run begins when an agent is woken: by its timer, by an issue, or by you.</Empty>
  );
  return (
    <Page
      title="Runs"
      actions={
        <>
          <SearchBox label="Search runs" />
          <AgentFilter name="agent" label="Agent" />
          <Filter name="time" label="Time" options={Object.keys(PERIODS_MS)} />
          <Filter name="status" label="Status" options={STATUSES} />
          <Filter name="source" label="Source" options={WAKE_SOURCES} />
          <Filter name="recovery" label="Recovery" options={RECOVERY_STATES} />
        </>
      }
    >
      <Panel isFlush>
        <RunTable runs={runs} empty={empty} />
      </Panel>
    </Page>
  );
}
