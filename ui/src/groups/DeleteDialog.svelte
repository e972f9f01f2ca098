<script lang="ts">
  import { call, type GroupView } from '../api';
  import Dialog from '../components/Dialog.svelte';
  import { groupName } from '../lib/text';
  import { Deletion } from './deletion.svelte';
  import DeletionWarning from './DeletionWarning.svelte';

  const { group, onclose }: { group: GroupView; onclose: () => void } = $props();
  const deletion = new Deletion(() => group.group);
</script>

<Dialog
  title="Delete {group.successor ? 'the archive' : 'your copy'} of {groupName(group)}?"
  {onclose}
  action={deletion.action('Delete', () => call('DeleteGroup', { group: group.group }))}
>
  <p>Its documents and their history go from this device for good. Other people’s copies stay.</p>
  {#if group.successor}
    <p>
      Keep it until everyone has been online since the fresh start. This device cannot review work
      that reaches the archive later.
    </p>
  {/if}
  <DeletionWarning {deletion} />
</Dialog>
