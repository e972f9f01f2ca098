<script lang="ts">
  import { call, type GroupView } from '../api';
  import Choices from '../components/Choices.svelte';
  import Dialog from '../components/Dialog.svelte';
  import { addsPeople } from '../lib/access';
  import { groupName } from '../lib/text';

  const { group, onclose }: { group: GroupView; onclose: () => void } = $props();
  let copy = $state<'keep' | 'delete'>('keep');

  const run = () => call('Leave', { group: group.group, keepCopy: copy === 'keep' });
</script>

<Dialog title="Leave {groupName(group)}?" {onclose} action={{ label: 'Leave', danger: true, run }}>
  <p>
    You will get no more updates, and what you wrote stays with the group. If you are offline, the
    others learn of it when you next connect.
    {addsPeople(group) ? 'An admin can invite you again.' : 'Nobody can add you again.'}
  </p>
  {#if group.role === 'owner'}
    <p class="callout tone-warning">
      <b>You are the owner, and the group will have none.</b>
      {#if group.policy === 'full'}
        Nobody will be able to remove its most senior admins or give it a fresh start, and with no
        admin nobody can be invited or removed. To hand it over first, use “Start afresh”.
      {:else}
        Nobody will be able to change who is in it.
      {/if}
    </p>
  {/if}
  <Choices
    legend="The documents on this device"
    bind:value={copy}
    options={[
      { value: 'keep', name: 'Keep a read-only copy', about: 'You can read and export them.' },
      { value: 'delete', name: 'Delete my copy', about: 'They go from this device for good.' },
    ]}
  />
</Dialog>
