import type { ReactNode } from 'react';
import { useNavigate } from 'react-router';
import { asJsonObject } from '../../core/json.ts';
import { starterTeam } from '../../core/team/starter.ts';
import { ApiError, call } from '../data/client.ts';
import { problemsOf } from '../data/problems.ts';
import { RepositoryAddress, RepositoryCommands } from '../settings/repository.tsx';
import { useCompany } from '../shell/company.ts';
import { Panel } from '../ui/containers.tsx';
import { SelectField, TextField } from '../ui/fields.tsx';
import { Form } from '../ui/form.tsx';
import { type Values, wordsOf } from '../ui/form-values.ts';
import { toast, toastWarnings } from '../ui/toasts.tsx';

const CLIS = ['claude_local', 'codex_local'];

/** The API names a field by its place in the team, such as `projects.shop.repository.url`. */
function atFormFields(error: ApiError): never {
  const problems = problemsOf(error).map(({ field, message }) => ({
    field: field.replace(/^.*\.(?=repository\.|allowHosts)/, ''),
    message,
  }));
  throw new ApiError(error.message, error.status, problems);
}

/** Creates the team that `systole init` writes. */
export function FirstTeam(): ReactNode {
  const { id: companyId, name } = useCompany();
  const navigate = useNavigate();

  async function create(values: Values): Promise<void> {
    const team = starterTeam({
      name,
      repository: {
        url: values('repository.url'),
        setupCommand: values('repository.setupCommand') || undefined,
        checkCommand: values('repository.checkCommand') || undefined,
      },
      author: { adapterType: values('author') },
      reviewer: { adapterType: values('reviewer') },
      allowHosts: wordsOf(values('allowHosts')),
    });
    // A team document replaces the company's settings, so it must hold those that are already set.
    const current = await call('GET /companies/:companyId/team', { companyId });
    const body = { ...team, company: { ...team.company, ...asJsonObject(current.team.company) } };
    toastWarnings(await call('PUT /companies/:companyId/team', { companyId, body }).catch(atFormFields));
    toast('The team is ready. Give Coder an issue, or give Lead a larger one.');
    navigate('/issues');
  }

  return (
    <Panel title="A team on a repository">
      <p className="soft">
        A lead, a coder and a reviewer turn issues into changes that you merge. They use the CLI that is logged in on
        this machine, in a sandbox, and together may spend $100 a month. In a checkout, <code>systole init</code> finds
        these settings for you.
      </p>
      <Form verb="Create the team" needs="admin" submit={create}>
        <RepositoryAddress />
        <RepositoryCommands />
        <TextField
          name="allowHosts"
          label="Hosts that they may reach"
          hint="Such as your package registry. Separated by commas."
        />
        <div className="columns narrow">
          <SelectField name="author" label="The lead and the coder use" options={CLIS} />
          <SelectField name="reviewer" label="The reviewer uses" options={CLIS} />
        </div>
      </Form>
    </Panel>
  );
}
