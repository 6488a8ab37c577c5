import { z } from 'zod';
import { MEMBER_ROLES, ROLES } from '../roles.ts';
import * as input from './input.ts';
import * as output from './output.ts';

export const companyMemberSchema = z.object({
  id: output.id,
  companyId: output.id,
  name: z.string(),
  role: z.enum(MEMBER_ROLES),
  createdAt: output.time,
  removedAt: output.time.nullable(),
});

export const addedMemberSchema = companyMemberSchema.extend({
  token: z.string(),
  loginUrl: z.string().describe('Signs one browser in, within seven days'),
});

export const newMemberSchema = z.object({ name: input.name, role: input.word(MEMBER_ROLES) });
export type NewMember = z.output<typeof newMemberSchema>;

export const memberQuery = input.pageQuery.extend({ includeRemoved: input.flag.optional() });
export type MemberQuery = z.output<typeof memberQuery>;

export const personSchema = z.object({
  id: z.string().describe("A member's id, or `board`"),
  name: z.string(),
  role: z.enum(ROLES),
  companyId: output.id.nullable().describe('Null for the board, which may access every company'),
});
export type Person = z.output<typeof personSchema>;
