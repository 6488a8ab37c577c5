import type { ReactNode } from 'react';
import { RECOVERY_STATES, RUN_STATUSES, WAKE_SOURCES } from '../../core/vocabulary.ts';
import { usePages } from '../data/hooks.ts';
import { useCompany } from '../shell/company.ts';
import { AgentFilter } from '../ui/agent-select.tsx';
import { Filter } from '../ui/choosers.tsx';
import { Page, Panel } from '../ui/containers.tsx';
import { Empty } from '../ui/states.tsx';
import { useParam } from '../ui/url-state.ts';
import { RunTable } from './run-table.tsx';

export default function RunsPage(): ReactNode {
  const query = {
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
          <AgentFilter name="agent" label="Agent" />
          <Filter name="status" label="Status" options={RUN_STATUSES} />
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
