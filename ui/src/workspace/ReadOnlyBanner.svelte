<!-- The one banner of a copy that cannot change: why that is, and what can still be done. -->
<script lang="ts">
  import { Archive, Lock, TriangleAlert, X } from 'lucide';
  import { call, type GroupView, type Notice } from '../api';
  import Button from '../components/Button.svelte';
  import { deleteCopy, leaveGroup } from '../groups/actions';
  import { about, Live } from '../lib/live.svelte';
  import { watchSync } from '../lib/sync.svelte';
  import { attempt, sentence } from '../lib/toasts.svelte';
  import { app } from '../state/app.svelte';
  import { explain } from '../state/explain.svelte';
  import Banner from './Banner.svelte';
  import { canSend, describeUnsent } from './unsent';

  const { group, removal }: { group: GroupView; removal?: Notice } = $props();
  const id = $derived(group.group);

  const sync = watchSync(() => id);
  const unsent = new Live(
    () => call('GetUnsentWork', { group: id }),
    (update) => about(id, 'group', 'groups', 'edits')(update),
  );
  /** Work that an editor has received stops being unsent, and the user must still hear of it. */
  let wasOffered = $state(false);
  $effect(() => {
    if (unsent.value) wasOffered = unsent.value.state !== 'notOffered';
  });
  const unsentWords = $derived(describeUnsent(unsent.value, wasOffered));
  const successor = $derived(app.groups.find((other) => other.group === group.successor));

  const send = () => attempt(call('SendUnsentWork', { group: id })).then(unsent.refresh);
  const dismiss = (notice: Notice) =>
    attempt(call('DismissNotice', { group: id, notice: notice.id }));
</script>

{#if sync.value === null}
  <Banner icon={Archive} tone="neutral">
    This is a read-only archive from before the group’s fresh start.
    {#snippet actions()}
      {#if successor}
        <Button onclick={() => app.showGroup(successor.group)}>Go to the current group</Button>
      {/if}
      <Button variant="ghost" onclick={() => deleteCopy(group)}>Delete archive…</Button>
    {/snippet}
  </Banner>
{:else if sync.value}
  <Banner icon={removal ? TriangleAlert : Lock} tone={removal ? 'warning' : 'neutral'}>
    {removal
      ? sentence(removal.message)
      : `${sentence(sync.value.message)} This copy is read-only.`}
    {#if unsentWords}<b>{unsentWords}</b>{/if}
    {#snippet actions()}
      {#if unsent.value && canSend(unsent.value)}
        <Button variant="primary" onclick={send}>Send my unsent work for review</Button>
      {/if}
      {#if !group.denied.leave}
        <Button variant="ghost" onclick={() => leaveGroup(group)}>Leave…</Button>
      {/if}
      {#if removal}
        {@const { event } = removal}
        {#if event}<Button variant="ghost" onclick={() => explain(id, event)}>Details</Button>{/if}
        <Button variant="ghost" icon={X} label="Dismiss notice" onclick={() => dismiss(removal)} />
      {/if}
    {/snippet}
  </Banner>
{/if}

<style>
  b {
    display: block;
    margin-top: 4px;
    font-weight: 500;
  }
</style>
