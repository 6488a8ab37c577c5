import { z } from 'zod';
import {
  addedMemberSchema,
  companyMemberSchema,
  memberQuery,
  newMemberSchema,
  personSchema,
} from '../../../core/contracts/members.ts';
import * as output from '../../../core/contracts/output.ts';
import {
  addMember,
  describePerson,
  listMembers,
  removeMember,
  updateMember,
} from '../../../services/records/access/members.ts';
import { route } from '../../route.ts';

export const memberRoutes = [
  route('GET /me', {
    summary: 'The calling person and their role',
    access: 'board',
    role: 'viewer',
    response: personSchema,
    handle: ({ services, actor }) => describePerson(services.db, actor),
  }),
  route('GET /companies/:companyId/members', {
    summary: 'List members',
    access: 'board',
    role: 'viewer',
    query: memberQuery,
    response: z.array(companyMemberSchema),
    handle: ({ services, params, query }) => listMembers(services.db, params.companyId, query),
  }),
  route('POST /companies/:companyId/members', {
    summary: 'Add a member; the token and the sign-in link are shown only once',
    access: 'board',
    body: newMemberSchema,
    status: 201,
    response: addedMemberSchema,
    handle: ({ change, body }) => change((change) => addMember(change, body)),
  }),
  route('PATCH /members/:memberId', {
    summary: "Change a member's name or role",
    access: 'board',
    body: newMemberSchema.partial(),
    response: companyMemberSchema,
    handle: ({ change, params, body }) => change((change) => updateMember(change, params.memberId, body)),
  }),
  route('DELETE /members/:memberId', {
    summary: "Remove a member, and end the member's token, cookies and sockets",
    access: 'board',
    response: output.ok,
    handle: ({ change, params }) => change((change) => removeMember(change, params.memberId)),
  }),
];
