import type { MemberRole } from '../../core/roles.ts';
import { connectApi } from '../client.ts';
import type { CommonOptions } from '../program/options.ts';
import { fromNow, heading, print, printTable, show } from '../terminal.ts';
import { findCompany } from './find.ts';
import { pickNamed, shortId } from './matching.ts';

export async function add(name: string, options: CommonOptions & { role: MemberRole }): Promise<number> {
  const api = connectApi();
  const company = await findCompany(api, options);
  const request = { params: { companyId: company.id }, body: { name, role: options.role } };
  return show(await api.call('POST /companies/:companyId/members', request), options, (member) => {
    print(`${member.name} has the role ${member.role} in ${company.name}. Send them these, which are shown only now:`);
    printTable([
      ['Sign-in link (works once, for 7 days)', member.loginUrl],
      ['Token', member.token],
    ]);
  });
}

export async function list(options: CommonOptions): Promise<number> {
  const api = connectApi();
  const { id: companyId } = await findCompany(api, options);
  return show(await api.list('GET /companies/:companyId/members', { params: { companyId } }), options, (members) => {
    const rows = members.map(({ id, name, role, createdAt }) => [shortId(id), name, role, fromNow(createdAt)]);
    if (rows.length === 0) print('The company has no members.');
    else printTable([heading('ID', 'NAME', 'ROLE', 'ADDED'), ...rows]);
  });
}

export async function remove(reference: string, options: CommonOptions): Promise<number> {
  const api = connectApi();
  const { id: companyId } = await findCompany(api, options);
  const members = await api.list('GET /companies/:companyId/members', { params: { companyId } });
  const member = pickNamed(members, reference, 'member');
  const answer = await api.call('DELETE /members/:memberId', { params: { memberId: member.id } });
  return show(answer, options, () => print(`${member.name} is removed.`));
}
