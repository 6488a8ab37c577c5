import type { ReactNode } from 'react';
import { PROJECT_STATUSES } from '../../core/vocabulary.ts';
import { type Body, call } from '../data/client.ts';
import { usePages, useWholeList } from '../data/hooks.ts';
import type { Goal, Project } from '../data/records.ts';
import { useCompany } from '../shell/company.ts';
import { Button } from '../ui/button.tsx';
import { Panel } from '../ui/containers.tsx';
import { FormDialog, RemoveButton } from '../ui/dialog.tsx';
import { CheckField, SelectField, TextArea, TextField } from '../ui/fields.tsx';
import { changesIn, type Values } from '../ui/form-values.ts';
import { Empty, Loaded } from '../ui/states.tsx';
import { Status } from '../ui/status.tsx';
import { Described, Table } from '../ui/table.tsx';
import { RepositoryDialog } from './repository.tsx';

type ProjectStatus = NonNullable<Body<'POST /companies/:companyId/projects'>['status']>;

export function Projects(): ReactNode {
  const companyId = useCompany().id;
  const projects = usePages('GET /companies/:companyId/projects', { companyId });
  return (
    <Loaded from={useWholeList('GET /companies/:companyId/goals', { companyId })}>
      {(goals) => (
        <Panel title="Projects" isFlush actions={<ProjectDialog goals={goals} />}>
          <Table
            from={projects}
            empty={
              <Empty title="No projects">
                A project groups issues and their costs. With a repository, its issues end in merged changes.
              </Empty>
            }
            columns={[
              {
                title: 'Project',
                kind: 'main',
                cell: (project) => <Described name={project.name} description={project.description} />,
              },
              {
                title: 'Goals',
                kind: 'minor',
                cell: ({ goalIds }) => goals.flatMap(({ id, title }) => (goalIds.includes(id) ? title : [])).join(', '),
              },
              {
                title: 'Repository',
                kind: 'minor',
                cell: ({ repository }) => repository && <code title={repository.url}>{repository.url}</code>,
              },
              { title: 'Status', cell: ({ status }) => <Status of={status} /> },
            ]}
            actions={(project) => (
              <>
                <RepositoryDialog project={project} />
                <ProjectDialog project={project} goals={goals} />
                <RemoveButton
                  what={project.name}
                  consequence="Its issues stay, with no project."
                  remove={() => call('DELETE /projects/:projectId', { projectId: project.id })}
                />
              </>
            )}
          />
        </Panel>
      )}
    </Loaded>
  );
}

function bodyOf(values: Values): Body<'POST /companies/:companyId/projects'> {
  return {
    name: values('name'),
    description: values('description') || null,
    status: values('status') as ProjectStatus,
    goalIds: values.all('goalIds'),
  };
}

function ProjectDialog({ project, goals }: { project?: Project; goals: Goal[] }): ReactNode {
  const companyId = useCompany().id;

  function save(values: Values): Promise<unknown> {
    return project
      ? call('PATCH /projects/:projectId', { projectId: project.id, body: changesIn(values, bodyOf) })
      : call('POST /companies/:companyId/projects', { companyId, body: bodyOf(values) });
  }

  return (
    <FormDialog
      trigger={
        <Button look={project && 'quiet'} isSmall>
          {project ? 'Edit' : 'New project'}
        </Button>
      }
      title={project ? 'Edit the project' : 'New project'}
      verb="Save"
      submit={save}
    >
      <TextField name="name" label="Name" defaultValue={project?.name} required />
      <TextArea name="description" label="Description" defaultValue={project?.description ?? ''} />
      <SelectField name="status" label="Status" options={PROJECT_STATUSES} defaultValue={project?.status} />
      {goals.length > 0 && (
        <fieldset className="field">
          <legend>Goals</legend>
          {goals.map(({ id, title }) => (
            <CheckField
              key={id}
              name="goalIds"
              value={id}
              label={title}
              defaultChecked={project?.goalIds.includes(id)}
            />
          ))}
        </fieldset>
      )}
    </FormDialog>
  );
}
