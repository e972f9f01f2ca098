<!-- One setting: what it is on the left, its control on the right. -->
<script lang="ts">
  import type { Snippet } from 'svelte';

  const { name, about, children }: { name: string; about: string; children?: Snippet } = $props();
</script>

<section class="row">
  <div class="grow">
    <h3>{name}</h3>
    <p class="muted">{about}</p>
  </div>
  {@render children?.()}
</section>

<style>
  section {
    padding: 14px 0;
  }

  section:not(:last-child) {
    border-bottom: 1px solid var(--border);
  }

  div {
    padding-right: 16px;
  }

  h3 {
    font-weight: 500;
  }

  p {
    font-size: 13px;
    overflow-wrap: anywhere;
  }
</style>
