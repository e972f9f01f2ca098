<script lang="ts">
  import { call, type GroupView } from '../api';
  import Choices from '../components/Choices.svelte';
  import Dialog from '../components/Dialog.svelte';
  import { addsPeople } from '../lib/access';
  import { groupName } from '../lib/text';
  import { Deletion } from './deletion.svelte';
  import DeletionWarning from './DeletionWarning.svelte';

  const { group, onclose }: { group: GroupView; onclose: () => void } = $props();
  let copy = $state<'keep' | 'delete'>('keep');

  const deletion = new Deletion(() => group.group);

  const leave = (keepCopy: boolean) => call('Leave', { group: group.group, keepCopy });
  const action = $derived(
    copy === 'keep'
      ? { label: 'Leave', danger: true, run: () => leave(true) }
      : deletion.action('Leave and delete', () => leave(false)),
  );
</script>

<Dialog title="Leave {groupName(group)}?" {onclose} {action}>
  <p>
    You will get no more updates, and the group keeps what it has of your work. If you are offline,
    the others learn of it when you next connect.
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
  {#if copy === 'delete'}<DeletionWarning {deletion} />{/if}
</Dialog>
