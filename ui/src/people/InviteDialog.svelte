<script lang="ts">
  import { call, type GroupView, type Role } from '../api';
  import Check from '../components/Check.svelte';
  import Choices from '../components/Choices.svelte';
  import Dialog from '../components/Dialog.svelte';
  import { ROLES, rolesOf } from '../lib/access';
  import { groupName } from '../lib/text';
  import { dialogs } from '../state/dialogs.svelte';
  import LinkDialog from './LinkDialog.svelte';

  const { group, onclose }: { group: GroupView; onclose: () => void } = $props();
  const HOUR = 3600;
  const DAY = 24 * HOUR;

  let role = $state<Role>('editor');
  let expiresInSeconds = $state<number | null>(7 * DAY);
  let uses = $state<number | null>(null);
  let needsApproval = $state(false);

  const options = $derived(
    rolesOf(group).map((value) => ({
      value,
      name: ROLES[value].name,
      about: ROLES[value].can,
      denied: value === 'admin' ? group.denied.inviteAdmin : null,
    })),
  );

  async function run() {
    const terms = { role, uses, expiresInSeconds, needsApproval };
    const { link } = await call('CreateInvite', { group: group.group, ...terms });
    const who = needsApproval ? 'can ask to join' : 'can join';
    const present = uses === null ? 'You or another admin' : 'You';
    const { kind } = await call('GetMailbox', { group: group.group });
    const byMailbox = kind
      ? ' If you share the group’s mailbox with them too, you need not be online at the same time.'
      : '';
    const about = `Whoever has this link ${who} as ${ROLES[role].a}, so send it privately. ${present} must have Coterie open to let them in.${byMailbox}`;
    onclose();
    dialogs.open(LinkDialog, { title: 'Your invite link', about, link });
  }
</script>

<Dialog
  title="Invite people to {groupName(group)}"
  {onclose}
  action={{ label: 'Create link', run }}
>
  <Choices legend="They join as" {options} bind:value={role} />
  <div class="row">
    <label class="field">
      Expires
      <select class="input" bind:value={expiresInSeconds}>
        <option value={HOUR}>In 1 hour</option>
        <option value={DAY}>In 1 day</option>
        <option value={7 * DAY}>In 7 days</option>
        <option value={30 * DAY}>In 30 days</option>
        <option value={null}>Never</option>
      </select>
    </label>
    <label class="field">
      Works for
      <select class="input" bind:value={uses}>
        <option value={null}>Any number of people</option>
        <option value={1}>1 person</option>
        {#each [2, 5, 10, 25, 100] as limit (limit)}<option value={limit}>
            {limit} people
          </option>{/each}
      </select>
    </label>
  </div>
  <Check bind:checked={needsApproval}>Ask an admin before letting anyone in</Check>
</Dialog>
