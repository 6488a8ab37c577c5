/** Each role may do all that the roles before it may do. */
export const MEMBER_ROLES = ['viewer', 'operator', 'admin'] as const;
export type MemberRole = (typeof MEMBER_ROLES)[number];

/** `board` is whoever has the board token. It is not limited to one company. */
export const ROLES = [...MEMBER_ROLES, 'board'] as const;
export type Role = (typeof ROLES)[number];

export function isAtLeast(role: Role, needed: Role): boolean {
  return ROLES.indexOf(role) >= ROLES.indexOf(needed);
}
