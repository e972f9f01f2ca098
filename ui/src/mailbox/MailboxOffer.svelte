<!-- The one step that gives this device the group's mailbox. -->
<script lang="ts">
  import { call, type GroupView } from '../api';
  import Button from '../components/Button.svelte';
  import { attempt } from '../lib/toasts.svelte';
  import { dialogs } from '../state/dialogs.svelte';
  import MailboxDialog from './MailboxDialog.svelte';
  import { watchMailbox } from './watch.svelte';

  const { group }: { group: GroupView } = $props();
  const mailbox = watchMailbox(() => group.group);
  const announced = $derived(mailbox.value?.announced);
</script>

{#if announced?.canAccept}
  {@const request = { group: group.group, event: announced.event }}
  <Button variant="primary" onclick={() => attempt(call('AcceptMailbox', request))}>
    Use that address
  </Button>
{:else}
  <Button onclick={() => dialogs.open(MailboxDialog, { group })}>Choose a mailbox…</Button>
{/if}
