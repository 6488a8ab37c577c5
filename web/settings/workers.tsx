import type { ReactNode } from 'react';
import { useRead } from '../data/hooks.ts';
import { plural } from '../text/format.ts';
import { Panel } from '../ui/containers.tsx';
import { Facts } from '../ui/facts.tsx';
import { Empty } from '../ui/states.tsx';
import { Table } from '../ui/table.tsx';
import { When } from '../ui/time.tsx';

/** Workers belong to no company, so they have no stream events. */
const POLL_MS = 5000;

export function Workers(): ReactNode {
  const instance = useRead('GET /instance', {}, { refetchInterval: POLL_MS });
  const temporal = instance.data?.temporal;
  return (
    <>
      <Panel title="Workers" isFlush>
        <Table
          from={{ data: instance.data?.workers, error: instance.error, refetch: instance.refetch }}
          empty={
            <Empty title="No worker is running">
              Wakes wait until one is. Start one with <code>systole worker</code>.
            </Empty>
          }
          columns={[
            { title: 'Host', kind: 'main', cell: ({ hostname }) => <span className="name">{hostname}</span> },
            { title: 'Pool', cell: ({ pool }) => pool ?? 'Default' },
            { title: 'Capacity', cell: ({ maxRuns }) => plural(maxRuns, 'run') },
            { title: 'Version', kind: 'minor', cell: ({ version }) => version },
            { title: 'Started', kind: 'minor', cell: ({ startedAt }) => <When time={startedAt} /> },
            { title: 'Last seen', cell: ({ renewedAt }) => <When time={renewedAt} /> },
          ]}
        />
      </Panel>
      {temporal && (
        <Panel title="This instance">
          <Facts
            of={{
              Version: instance.data?.version,
              Temporal: <code>{temporal.address}</code>,
              Namespace: temporal.namespace,
              'Temporal UI': temporal.uiUrl && (
                <a href={temporal.uiUrl} target="_blank" rel="noreferrer">
                  {temporal.uiUrl}
                </a>
              ),
            }}
          />
        </Panel>
      )}
    </>
  );
}
