import type { ReactNode } from 'react';
import { GOAL_LEVELS, GOAL_STATUSES } from '../../core/vocabulary.ts';
import { type Body, call } from '../data/client.ts';
import { usePages } from '../data/hooks.ts';
import type { Goal } from '../data/records.ts';
import { useCompany } from '../shell/company.ts';
import { label } from '../text/words.ts';
import { Button } from '../ui/button.tsx';
import { Panel } from '../ui/containers.tsx';
import { FormDialog, RemoveButton } from '../ui/dialog.tsx';
import { SelectField, TextArea, TextField } from '../ui/fields.tsx';
import { changesIn, type Values } from '../ui/form-values.ts';
import { Empty } from '../ui/states.tsx';
import { Status } from '../ui/status.tsx';
import { Described, Table } from '../ui/table.tsx';

type NewGoal = Required<Body<'POST /companies/:companyId/goals'>>;

export function Goals(): ReactNode {
  const goals = usePages('GET /companies/:companyId/goals', { companyId: useCompany().id }, 100);
  const all = goals.data ?? [];
  return (
    <Panel title="Goals" isFlush actions={<GoalDialog all={all} />}>
      <Table
        from={goals}
        empty={<Empty title="No goals">A goal tells agents what their issues are for.</Empty>}
        columns={[
          {
            title: 'Goal',
            kind: 'main',
            cell: ({ title, description }) => <Described name={title} description={description} />,
          },
          { title: 'Part of', kind: 'minor', cell: ({ parentId }) => all.find(({ id }) => id === parentId)?.title },
          { title: 'Level', cell: ({ level }) => label(level) },
          { title: 'Status', cell: ({ status }) => <Status of={status} /> },
        ]}
        actions={(goal) => (
          <>
            <GoalDialog goal={goal} all={all} />
            <RemoveButton
              what={goal.title}
              consequence="Its issues stay, with no goal."
              remove={() => call('DELETE /goals/:goalId', { goalId: goal.id })}
            />
          </>
        )}
      />
    </Panel>
  );
}

function bodyOf(values: Values): NewGoal {
  return {
    title: values('title'),
    description: values('description') || null,
    level: values('level') as NewGoal['level'],
    status: values('status') as NewGoal['status'],
    parentId: values('parentId') || null,
  };
}

function GoalDialog({ goal, all }: { goal?: Goal; all: Goal[] }): ReactNode {
  const companyId = useCompany().id;

  function save(values: Values): Promise<unknown> {
    return goal
      ? call('PATCH /goals/:goalId', { goalId: goal.id, body: changesIn(values, bodyOf) })
      : call('POST /companies/:companyId/goals', { companyId, body: bodyOf(values) });
  }

  const parents = all.filter(({ id }) => id !== goal?.id).map(({ id, title }) => ({ value: id, label: title }));
  return (
    <FormDialog
      trigger={
        <Button look={goal && 'quiet'} isSmall>
          {goal ? 'Edit' : 'New goal'}
        </Button>
      }
      title={goal ? 'Edit the goal' : 'New goal'}
      verb="Save"
      submit={save}
    >
      <TextField name="title" label="Title" defaultValue={goal?.title} required />
      <TextArea name="description" label="Description" defaultValue={goal?.description ?? ''} />
      <div className="columns narrow">
        <SelectField name="level" label="Level" options={GOAL_LEVELS} defaultValue={goal?.level} />
        <SelectField name="status" label="Status" options={GOAL_STATUSES} defaultValue={goal?.status} />
      </div>
      <SelectField
        name="parentId"
        label="Part of"
        none="No other goal"
        options={parents}
        defaultValue={goal?.parentId ?? ''}
      />
    </FormDialog>
  );
}
