<script lang="ts">
  import type { IconNode } from 'lucide';
  import Icon from './Icon.svelte';

  interface Props {
    icon: IconNode;
    name: string;
    current?: boolean;
    /** Shown at the far end. */
    note?: string;
    /** Read out, and added to the tooltip. */
    hint?: string;
    onclick: () => void;
  }

  const { icon, name, current, note, hint, onclick }: Props = $props();
</script>

<button
  class="row"
  aria-current={current ? 'page' : undefined}
  title={hint ? `${name} (${hint})` : name}
  {onclick}
>
  <span class="row muted"><Icon {icon} /></span>
  <span class="grow truncate"><bdi>{name}</bdi></span>
  {#if hint}<span class="visually-hidden">{hint}</span>{/if}
  {#if note}<span class="muted small">{note}</span>{/if}
</button>

<style>
  button {
    position: relative;
    flex: none;
    width: 100%;
    height: 32px;
    padding: 0 var(--end-space, 8px) 0 8px;
    border-radius: var(--radius);
    text-align: start;
  }

  button:hover {
    background: var(--bg-hover);
  }

  button[aria-current] {
    background: var(--bg-active);
    font-weight: 500;
  }
</style>
