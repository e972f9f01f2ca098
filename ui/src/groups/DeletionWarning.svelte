<script lang="ts">
  import Pending from '../components/Pending.svelte';
  import { sentence } from '../lib/toasts.svelte';
  import type { Deletion } from './deletion.svelte';

  const { deletion }: { deletion: Deletion } = $props();
  const preview = $derived(deletion.preview.valueUnlessFailed);
</script>

{#if !preview}
  <Pending error={deletion.preview.error} />
{:else}
  {#if preview.warning}
    <p class="callout tone-danger" role="alert" {@attach (warning) => warning.scrollIntoView()}>
      <b>{sentence(preview.warning)}</b>
    </p>
  {/if}
  {#if preview.withArchives}
    <p class="callout tone-warning">The group’s archives on this device are deleted too.</p>
  {/if}
{/if}
