import { type ComponentProps, type ReactNode, useState } from 'react';
import { distinctName, useAgentName, useAgentNames } from '../shell/agent-names.ts';
import { Select } from './fields.tsx';
import { useParam } from './url-state.ts';

type AgentSelectProps = ComponentProps<'select'> & { value: string; none: string; exceptId?: unknown };

/** Lists a terminated agent only if it is already selected. A large company also gets a search box. */
export function AgentSelect({ exceptId, ...select }: AgentSelectProps): ReactNode {
  const [q, setQ] = useState('');
  const { agents, isLargeCompany } = useAgentNames(q);
  const chosen = useAgentName(select.value);
  const offered = chosen && !agents.some(({ id }) => id === chosen.id) ? [chosen, ...agents] : agents;
  const options = offered
    .filter(({ id, status }) => id === select.value || (status !== 'terminated' && id !== exceptId))
    .map((agent) => ({ value: agent.id, label: distinctName(agent, offered) }));
  return (
    <>
      {isLargeCompany && (
        <input
          type="search"
          className="control"
          aria-label="Filter the agents by name"
          placeholder="Filter by name"
          maxLength={200}
          value={q}
          onChange={({ target }) => setQ(target.value)}
          // Enter would submit the form.
          onKeyDown={(event) => event.key === 'Enter' && event.preventDefault()}
        />
      )}
      <Select {...select} options={options} />
    </>
  );
}

/** A list's filter by agent, kept in the URL under `name`. */
export function AgentFilter({ name, label }: { name: string; label: string }): ReactNode {
  const [value, set] = useParam(name);
  const none = `Any ${label.toLowerCase()}`;
  return <AgentSelect aria-label={label} none={none} value={value} onChange={({ target }) => set(target.value)} />;
}
