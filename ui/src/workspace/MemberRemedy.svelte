<!-- What this device may do about a person whose access is not what someone meant it to be. -->
<script lang="ts">
  import { ChevronDown } from 'lucide';
  import { call, type GroupView, type Role } from '../api';
  import Button from '../components/Button.svelte';
  import Icon from '../components/Icon.svelte';
  import Menu, { type MenuItem } from '../components/Menu.svelte';
  import { grantDenial, isJunior, ROLES, rolesOf } from '../lib/access';
  import { about, Live } from '../lib/live.svelte';
  import { toast } from '../lib/toasts.svelte';
  import AccessDialog from '../people/AccessDialog.svelte';
  import { dialogs } from '../state/dialogs.svelte';

  interface Props {
    group: GroupView;
    member: string;
    kind: 'stillIn' | 'notCarried';
  }

  const { group, member, kind }: Props = $props();
  const target = $derived({ group: group.group, member });

  const people = new Live(
    () => call('ListPeople', { group: group.group }),
    (update) => about(group.group, 'group')(update),
  );
  const current = $derived(
    people.value?.members.find(
      ({ key, devices }) => key === member || devices.some((device) => device.key === member),
    ),
  );
  const from = $derived(current?.role ?? undefined);

  const giving = (role: Role): MenuItem => ({
    label: from ? `Make ${role}` : `Let in as ${role}`,
    denied: grantDenial(group, role),
    async run() {
      await call('SetRole', { ...target, role });
      toast(`They are now ${ROLES[role].a}.`);
    },
  });
  const higherRoles = $derived(rolesOf(group).filter((role) => !from || isJunior(from, role)));
</script>

{#if kind === 'notCarried' && people.value}
  <Menu label="Give a role" items={higherRoles.map(giving)}>
    Give a role <Icon icon={ChevronDown} size={14} />
  </Menu>
{:else if kind === 'stillIn' && current && !current.removeDenied}
  <Button onclick={() => dialogs.open(AccessDialog, { ...target, from })}>Finish removing</Button>
{/if}
