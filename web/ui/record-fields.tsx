// Fields that choose one of the company's records.
import { type ReactNode, useState } from 'react';
import { useWholeList } from '../data/hooks.ts';
import { useCompany } from '../shell/company.ts';
import { AgentSelect } from './agent-select.tsx';
import { Field, type Options, SelectField } from './fields.tsx';

interface AgentFieldProps {
  name: string;
  label: string;
  hint?: string;
  none: string;
  initial?: string | null;
  required?: boolean;
}

export function AgentField({ none, initial, required, ...field }: AgentFieldProps): ReactNode {
  const [value, setValue] = useState(initial ?? '');
  return (
    <Field {...field}>
      {(control) => (
        <AgentSelect {...control} {...{ none, required, value }} onChange={({ target }) => setValue(target.value)} />
      )}
    </Field>
  );
}

/** With no `initial`, it starts at the only project that has a repository, because work outside it makes no change. */
export function ProjectField({ initial }: { initial?: string | null }): ReactNode {
  const projects = useWholeList('GET /companies/:companyId/projects', { companyId: useCompany().id }).data;
  const options = projects?.map(({ id, name }) => ({ value: id, label: name }));
  const [first, second] = projects?.filter(({ repository }) => repository) ?? [];
  const suggested = initial === undefined && !second ? first?.id : initial;
  return <LoadingField name="projectId" label="Project" initial={suggested} options={options} />;
}

export function GoalField({ initial }: { initial?: string | null }): ReactNode {
  const goals = useWholeList('GET /companies/:companyId/goals', { companyId: useCompany().id }).data;
  const options = goals?.map(({ id, title }) => ({ value: id, label: title }));
  return <LoadingField name="goalId" label="Goal" {...{ initial, options }} />;
}

/** While the options load, the field already has its value, so an early save does not clear it. */
function LoadingField({
  initial,
  options,
  ...field
}: {
  name: string;
  label: string;
  initial?: string | null;
  options?: Options;
}): ReactNode {
  const [chosen, setValue] = useState<string>();
  const value = chosen ?? initial ?? '';
  const shown = options ?? (value ? [{ value, label: '…' }] : []);
  return (
    <SelectField
      {...field}
      none="None"
      options={shown}
      value={value}
      onChange={({ target }) => setValue(target.value)}
    />
  );
}
