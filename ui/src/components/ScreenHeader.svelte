<script lang="ts">
  import type { Snippet } from 'svelte';

  const { title, children }: { title: string; children?: Snippet } = $props();
</script>

<header class="row">
  <h1>{title}</h1>
  {@render children?.()}
</header>

<style>
  header {
    flex: none;
    height: var(--bar-height);
    padding: 0 var(--gutter);
    border-bottom: 1px solid var(--border);
  }

  h1 {
    margin-right: 8px;
    font-size: 15px;
  }
</style>
