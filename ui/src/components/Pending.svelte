<!-- Stands in for an answer that has not come, or has failed. -->
<script lang="ts">
  import Spinner from './Spinner.svelte';

  const { error }: { error?: string } = $props();
</script>

{#if error}
  <p class="callout tone-warning" role="alert">{error}</p>
{:else}
  <p class="row muted" role="status"><Spinner /> Loading…</p>
{/if}

<style>
  .callout {
    margin: var(--gutter, 0);
  }

  .row {
    justify-content: center;
    padding: 32px;
  }
</style>
