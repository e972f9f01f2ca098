<script lang="ts">
  import type { Snippet } from 'svelte';

  interface Props {
    checked: boolean;
    about?: string;
    children: Snippet;
  }

  let { checked = $bindable(), about, children }: Props = $props();
</script>

<label>
  <input type="checkbox" bind:checked />
  <span class="grow">
    {@render children()}
    {#if about}<span class="muted small">{about}</span>{/if}
  </span>
</label>

<style>
  label {
    display: flex;
    gap: 10px;
    min-width: 0;
    cursor: pointer;
  }

  input {
    align-self: start;
    margin: 3px 0 0;
  }

  .small {
    display: block;
  }
</style>
