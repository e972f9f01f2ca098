// How roles, policies and grants are put into words. The engine alone decides what is allowed.

import type { Cap, GroupView, Policy, Role } from '../api';

export const ROLES: Record<Role, { name: string; a: string; can: string }> = {
  viewer: { name: 'Viewer', a: 'a viewer', can: 'Reads every document.' },
  editor: { name: 'Editor', a: 'an editor', can: 'Reads, writes and adds documents.' },
  admin: { name: 'Admin', a: 'an admin', can: 'Also invites and removes people.' },
  owner: { name: 'Owner', a: 'the owner', can: 'Does everything, and cannot be removed.' },
};

export const POLICIES: Record<Policy, { name: string; means: string }> = {
  full: { name: 'Standard', means: 'People can be added and removed at any time.' },
  'grant-only': { name: 'Add only', means: 'People can be added, but nobody can ever be removed.' },
  'revoke-only': {
    name: 'Remove only',
    means: 'Everyone is listed at the start. They can be removed, but nobody can be added.',
  },
  fixed: {
    name: 'Fixed',
    means: 'Everyone is listed at the start, and nobody can be added or removed.',
  },
};

export const CAPS: Record<Cap, string> = {
  read: 'be a member and read',
  write: 'write documents',
  assign: 'name the group',
  grant: 'grant and invite',
  revoke: 'revoke',
  join: 'join as a viewer unasked',
};

type HasPolicy = Pick<GroupView, 'policy'>;

// What a policy rules out for everyone is hidden; what is only denied to this user says why.
export const addsPeople = ({ policy }: HasPolicy) => policy === 'full' || policy === 'grant-only';
export const removesPeople = ({ policy }: HasPolicy) =>
  policy === 'full' || policy === 'revoke-only';

/** The roles that can be handed out, junior first. */
export function rolesOf({ policy }: HasPolicy): Role[] {
  return policy === 'full' ? ['viewer', 'editor', 'admin'] : ['viewer', 'editor'];
}

/** Why this device may not hand out a role. */
export const grantDenial = ({ denied }: GroupView, role: Role) =>
  role === 'admin' ? denied.inviteAdmin : denied.invite;

export function isJunior(role: Role, other: Role): boolean {
  const order = Object.keys(ROLES);
  return order.indexOf(role) < order.indexOf(other);
}

/** The short name by which an invite link is known in lists. */
export const linkName = (invite: string) => `link ${invite.slice(0, 4).toUpperCase()}`;
