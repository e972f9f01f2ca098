<script lang="ts">
  import { ChevronDown } from 'lucide';
  import { call, type GroupView, type PersonRow, type Role, type Standing } from '../api';
  import Avatar from '../components/Avatar.svelte';
  import Icon from '../components/Icon.svelte';
  import Menu, { type MenuItem } from '../components/Menu.svelte';
  import {
    addsPeople,
    grantDenial,
    isJunior,
    linkName,
    removesPeople,
    ROLES,
    rolesOf,
  } from '../lib/access';
  import { bareName, count, dateTime, personLabel, presence } from '../lib/text';
  import { toast } from '../lib/toasts.svelte';
  import { changeMyName } from '../settings/actions';
  import { app } from '../state/app.svelte';
  import { dialogs } from '../state/dialogs.svelte';
  import AccessDialog from './AccessDialog.svelte';
  import PersonDevicesDialog from './PersonDevicesDialog.svelte';

  const { group, member }: { group: GroupView; member: PersonRow } = $props();
  const target = $derived({ group: group.group, member: member.key });

  const STANDING_LABELS: Record<Standing, string> = {
    member: 'Member',
    removed: 'Removed',
    left: 'Left',
    admissionVoid: 'Admission undone',
  };
  const roleLabel = $derived(
    member.role ? ROLES[member.role].name : STANDING_LABELS[member.standing],
  );

  const howAdded = $derived.by(() => {
    const { addedBy, invite, role } = member;
    if (addedBy)
      return `Added by ${personLabel(addedBy)}${invite ? ` with ${linkName(invite)}` : ''}`;
    if (role === 'owner' && !group.predecessor) return 'Started the group';
    if (role !== 'viewer' && group.predecessor) return 'Started this fresh history';
    return role === 'viewer' ? 'Joined by the public link' : 'Added without an invite';
  });

  /** Otherwise the row's own fingerprint says all there is to say. */
  const hasOtherDevices = $derived(member.devices.some(({ key }) => key !== member.key));

  function readmission(role: Role): MenuItem {
    const run = async () => {
      const done = `${personLabel(member)} is back in, as ${ROLES[role].a}.`;
      await call('SetRole', { ...target, role });
      toast(done);
    };
    return { label: `Readmit as ${role}`, denied: grantDenial(group, role), run };
  }

  function roleChanges(from: Role): MenuItem[] {
    return rolesOf(group)
      .filter((role) => role !== from && (isJunior(role, from) ? removesPeople : addsPeople)(group))
      .map((role) => ({
        label: `Make ${role}…`,
        denied: isJunior(role, from) ? member.removeDenied : grantDenial(group, role),
        run: () => dialogs.open(AccessDialog, { ...target, role, from }),
      }));
  }

  function chooseUndoPoint() {
    app.screen = 'activity';
    toast(`Open the first thing by ${personLabel(member)} that should be undone.`);
  }

  const items: MenuItem[] = $derived.by(() => {
    if (member.isMe) return [{ label: 'Change my name…', run: changeMyName }];
    if (!member.role) return addsPeople(group) ? rolesOf(group).map(readmission) : [];
    const { removeDenied: denied, role: from } = member;
    const remove = {
      label: 'Remove…',
      danger: true,
      run: () => dialogs.open(AccessDialog, { ...target, from }),
    };
    if (!removesPeople(group)) return roleChanges(member.role);
    if (denied) {
      // One reason, given once, covers everything that would take access away.
      const allowed = roleChanges(member.role).filter((change) => !change.denied);
      return [...allowed, { ...remove, label: 'Demote or remove', denied }];
    }
    return [
      ...roleChanges(member.role),
      { label: 'Undo what they did…', separated: true, run: chooseUndoPoint },
      remove,
    ];
  });
</script>

<span class="avatar" class:former={!member.role} class:online={member.online}>
  <Avatar person={member} size={32} />
</span>
<div class="grow">
  <p class="row">
    <b class="truncate" class:muted={!member.role}><bdi>{bareName(member)}</bdi></b>
    <span class="mono muted fingerprint" title="Fingerprint: compare it to be sure who this is">
      {member.fingerprint}
    </span>
    {#if member.sharesName}<span class="badge tone-warning">Same name</span>{/if}
    {#if member.unverified}
      <span
        class="badge tone-warning"
        title="It claims to be someone’s device, but that person has not vouched for it."
      >
        Unverified
      </span>
    {/if}
  </p>
  <p class="truncate muted small" title="{howAdded}, {dateTime(member.addedAt)}">
    <span class:present={member.online}>{member.isMe ? 'You' : presence(member)}</span> · {howAdded}
  </p>
</div>
{#if hasOtherDevices}
  <button
    class="link small devices"
    onclick={() => dialogs.open(PersonDevicesDialog, { person: member })}
  >
    {count(member.devices.length, 'device')}<span class="visually-hidden">
      &nbsp;of {personLabel(member)}
    </span>
  </button>
{/if}
{#if items.length > 0}
  <Menu label="Actions for {personLabel(member)}" {items}>
    <span class="visually-hidden">Actions for {personLabel(member)}:</span>
    <span class="role-label" class:muted={!member.role}>{roleLabel}</span>
    <span class="row muted"><Icon icon={ChevronDown} size={14} /></span>
  </Menu>
{:else}
  <span class="role-label fixed" class:muted={!member.role}>{roleLabel}</span>
{/if}

<style>
  .avatar {
    position: relative;
    display: flex;
  }

  .former {
    opacity: 0.45;
  }

  .online::after {
    position: absolute;
    right: -2px;
    bottom: -2px;
    width: 9px;
    height: 9px;
    border: 2px solid var(--bg);
    border-radius: 50%;
    background: var(--success);
    content: '';
  }

  .present {
    color: var(--success);
  }

  b {
    font-weight: 500;
  }

  .fingerprint,
  .devices,
  .role-label {
    flex: none;
    white-space: nowrap;
  }

  .fixed {
    padding-right: 30px;
  }
</style>
