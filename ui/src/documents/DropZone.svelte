<script lang="ts">
  import { Upload } from 'lucide';
  import { onWindowEvent, type GroupView } from '../api';
  import EmptyState from '../components/EmptyState.svelte';
  import { groupName } from '../lib/text';
  import { sentence } from '../lib/toasts.svelte';
  import { importFiles } from './actions';

  const { group }: { group: GroupView } = $props();
  let over = $state(false);

  $effect(() =>
    onWindowEvent((event) => {
      over = event.type === 'dragging' && event.over;
      if (event.type === 'dropped') void importFiles(group, event.paths);
    }),
  );
</script>

{#if over}
  {@const denied = group.denied.write}
  <div>
    <EmptyState
      icon={Upload}
      title={denied ? 'You cannot add documents here' : 'Drop to import'}
      text={denied
        ? sentence(denied)
        : `Everyone in ${groupName(group)} will be able to read them.`}
    />
  </div>
{/if}

<style>
  div {
    position: absolute;
    z-index: 400;
    inset: 8px;
    display: flex;
    border: 2px dashed var(--accent);
    border-radius: var(--radius-large);
    background: var(--bg);
    pointer-events: none;
  }
</style>
