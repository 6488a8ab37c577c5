import { type ReactNode, useState } from 'react';
import { MEMBER_ROLES, type MemberRole } from '../../core/roles.ts';
import { call } from '../data/client.ts';
import { usePages } from '../data/hooks.ts';
import { useCompany } from '../shell/company.ts';
import { label } from '../text/words.ts';
import { Button } from '../ui/button.tsx';
import { Panel } from '../ui/containers.tsx';
import { FormDialog, RemoveButton } from '../ui/dialog.tsx';
import { CheckField, TextField } from '../ui/fields.tsx';
import { changesIn, type Values } from '../ui/form-values.ts';
import { ShownOnce } from '../ui/shown-once.tsx';
import { Empty } from '../ui/states.tsx';
import { Table } from '../ui/table.tsx';
import { When } from '../ui/time.tsx';

interface MemberBody {
  name: string;
  role: MemberRole;
}

const POWERS: Record<MemberRole, string> = {
  viewer: "Reads everything, logs too, except secrets and agents' configurations.",
  operator: 'Also works on issues, wakes and pauses agents, answers, reviews and merges.',
  admin: 'Also configures agents, budgets, secrets and members. That amounts to running commands on the workers.',
};

function bodyOf(values: Values): MemberBody {
  return { name: values('name'), role: values('role') as MemberRole };
}

export function Members(): ReactNode {
  const companyId = useCompany().id;
  const [created, setCreated] = useState<Record<string, string>>();

  async function add(values: Values): Promise<void> {
    const { loginUrl, token } = await call('POST /companies/:companyId/members', { companyId, body: bodyOf(values) });
    setCreated({ 'Sign-in link': loginUrl, Token: token });
  }

  return (
    <Panel
      title="Members"
      isFlush
      actions={
        <FormDialog title="New member" verb="Add" needs="admin" submit={add}>
          <MemberFields />
        </FormDialog>
      }
    >
      {created && <ShownOnce values={created} onDone={() => setCreated(undefined)} />}
      <Table
        from={usePages('GET /companies/:companyId/members', { companyId })}
        empty={<Empty title="No members">A member is a person who signs in to this company alone, with a role.</Empty>}
        columns={[
          { title: 'Name', kind: 'main', cell: ({ name }) => <span className="name">{name}</span> },
          { title: 'Role', cell: ({ role }) => label(role) },
          { title: 'Added', kind: 'minor', cell: ({ createdAt }) => <When time={createdAt} /> },
        ]}
        actions={({ id: memberId, ...member }) => (
          <>
            <FormDialog
              trigger={
                <Button look="quiet" isSmall aria-label={`Edit ${member.name}`}>
                  Edit
                </Button>
              }
              title={`Edit ${member.name}`}
              verb="Save"
              needs="admin"
              submit={(values) => call('PATCH /members/:memberId', { memberId, body: changesIn(values, bodyOf) })}
            >
              <MemberFields member={member} />
            </FormDialog>
            <RemoveButton
              verb="Remove"
              what={member.name}
              consequence="They are signed out at once, and their token stops working."
              needs="admin"
              remove={() => call('DELETE /members/:memberId', { memberId })}
            />
          </>
        )}
      />
    </Panel>
  );
}

function MemberFields({ member }: { member?: MemberBody }): ReactNode {
  return (
    <>
      <TextField name="name" label="Name" defaultValue={member?.name} required />
      <fieldset className="field">
        <legend>Role</legend>
        {MEMBER_ROLES.map((role) => (
          <CheckField
            key={role}
            type="radio"
            name="role"
            value={role}
            label={label(role)}
            hint={POWERS[role]}
            defaultChecked={role === (member?.role ?? 'viewer')}
          />
        ))}
      </fieldset>
    </>
  );
}
