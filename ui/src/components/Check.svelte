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
    flex: none;
    align-self: start;
    margin: 4px 0 0;
    outline-offset: 2px;
  }

  .small {
    display: block;
  }
</style>
